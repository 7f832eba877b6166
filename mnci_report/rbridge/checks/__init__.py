"""What R is asked to recompute for each kind of result."""
