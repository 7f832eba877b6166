"""Letters that number things: footnotes, columns, and runs of overlapping intervals."""

from string import ascii_lowercase


def letter(position: int) -> str:
    """Return a to z for the first positions, and then aa, ab and so on."""
    rest, last = divmod(position, len(ascii_lowercase))
    return (letter(rest - 1) if rest else "") + ascii_lowercase[last]
