"""The parts of a crosstab, and what its printed bases and percentages show."""
