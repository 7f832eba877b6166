"""What was observed: tallies, yes/no answers and survey designs."""
