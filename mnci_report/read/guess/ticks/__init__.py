"""What the cells of yes/no items mean, as columns and as lists in a cell."""
