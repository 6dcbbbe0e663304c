"""Lines of text for a terminal."""

LABEL_WIDTH = 13


def labelled(label: str, text: object, width: int = LABEL_WIDTH) -> str:
    """A line of a listing in two columns."""
    return f"  {label:<{width}} {text}"


def printable(line: str) -> str:
    """Names come from files, so what a terminal would obey is replaced."""
    return "".join(letter if letter.isprintable() else "?" for letter in line)
