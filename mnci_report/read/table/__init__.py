"""What the file formats and the layouts share."""
