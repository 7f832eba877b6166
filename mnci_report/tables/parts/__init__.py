"""What many tables share."""
