"""Where a table lies among its titles and notes, and what its columns are called."""
