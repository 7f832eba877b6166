"""The one counter, which takes a plan and its rows. Nothing here guesses."""
