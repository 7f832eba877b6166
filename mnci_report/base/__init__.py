"""Errors, progress and packaged resources."""
