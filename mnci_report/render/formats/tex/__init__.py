"""What is peculiar to TeX: its escapes, its fonts and its engines."""
