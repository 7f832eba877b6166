"""Start R, and exchange values with it."""
