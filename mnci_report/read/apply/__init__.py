"""A plan is applied to a table, which gives the rows to count. Nothing here guesses."""
