"""Tables as every format gives them, and what their cells may hold."""
