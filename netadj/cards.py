"""A short account of something, as text for a terminal and as HTML for a notebook."""


def labelled(label: str, text: object, width: int = 13) -> str:
    """A line of a listing in two columns."""
    return f"  {label:<{width}} {text}"


def printable(line: str) -> str:
    """Names come from files, so what a terminal would obey is replaced."""
    return "".join(letter if letter.isprintable() else "?" for letter in line)
