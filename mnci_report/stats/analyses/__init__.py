"""The public analyses, each of which returns a frozen result."""
