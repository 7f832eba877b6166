"""Measure, align and fit tables, for every format."""
