"""Every guess about a table, and every flag, goes into a frozen plan."""
