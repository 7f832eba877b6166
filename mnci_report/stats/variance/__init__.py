"""How the sample was drawn. Nothing else in the package knows it."""
