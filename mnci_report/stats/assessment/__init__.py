"""How often a family of intervals covers: exactly, by simulation, and by cheap screens."""
