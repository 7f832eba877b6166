"""Tables, figures and themes, in no particular format."""
