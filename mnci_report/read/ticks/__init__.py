"""Yes/no items, as columns, as lists in a cell, and as one row an event."""
