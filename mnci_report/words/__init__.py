"""Every sentence that a report prints, as a message with parameters."""
