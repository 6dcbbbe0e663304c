"""Numbers and angles as people and spreadsheets spell them."""

import re
from collections.abc import Iterable

BLANKS = frozenset(["", "-", "na", "n/a", "#n/a", "null", "none", "\\n"])

_PLAIN = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|nan|inf|infinity)", re.ASCII)
_ONE_GROUP = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: thousands or decimals?
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([ ,.'])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d*))?")
_LOOKALIKES = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '")
_PART = r"(\d{1,2}(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([+-]?)(\d{{1,3}}) ?[°º˚d: -] ?{_PART}(?: ?['′m: -] ?{_PART} ?(?:\"|″|”|'')?| ?['′])?"
)


def finite(text: str) -> float:
    """A number as programs write it, perhaps with Fortran's D; ValueError for all else."""
    try:
        value = float(text)
    except ValueError:
        value = float(text.upper().replace("D", "E"))
    if not abs(value) < 1e100 or "_" in text:  # so that no change of unit overflows
        raise ValueError
    return value


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark that some number shows beyond doubt. A comma anywhere prevails."""
    found = None
    for text in texts:
        if "," not in text and (found or "." not in text):
            continue
        text = _simplify(text)
        if _ONE_GROUP.fullmatch(text):
            continue
        if grouped := _GROUPED.fullmatch(text):
            mark = grouped[3] or {",": ".", ".": ","}.get(grouped[2])
        elif _PLAIN.fullmatch(text.replace(",", ".")):
            mark = "," if "," in text else "."
        else:
            continue
        if mark == ",":
            return mark
        found = found or mark
    return found


def parse_number(text: str, mark: str | None) -> float:
    """The value of a cell, in a file whose decimal mark may be known.

    >>> parse_number("1.234.567,5", None), parse_number("1,234", ",")
    (1234567.5, 1.234)
    """
    text = _simplify(text)
    if _ONE_GROUP.fullmatch(text):
        # Against the file's own mark, it could as well be a slip as a group of thousands.
        if (mark or ".") not in text:
            raise ValueError(
                "is ambiguous; write numbers with one decimal mark and no thousands separator"
            )
    elif grouped := _GROUPED.fullmatch(text):
        text = f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or ''}"
    text = text.replace(",", ".").replace("d", "e")  # Fortran's exponent
    if not _PLAIN.fullmatch(text):
        raise ValueError("is not a number")
    return float(text)


def parse_angle(text: str, hemispheres: str) -> float:
    """Degrees, from a decimal or from degrees, minutes and seconds.

    >>> parse_angle("0°30'00\\" S", "ns"), parse_angle("-0 30 0", "ns")
    (-0.5, -0.5)
    """
    text = " ".join(_simplify(text).split())
    # In 12d30m15s the last letter is the unit, not south.
    text = re.sub(r"(m ?[\d.,]+)s", r"\1", text)
    if _PLAIN.fullmatch(text):
        return float(text)
    letter = next((end for end in (text[:1], text[-1:]) if end and end in hemispheres), "")
    if letter:
        text = (text[1:] if text[0] == letter else text[:-1]).strip()
    decimal = text.rstrip("°º˚ ").replace(",", ".")
    if letter and text.startswith("-"):
        raise ValueError("has both a sign and a hemisphere")
    if _PLAIN.fullmatch(decimal):
        value = float(decimal)
    elif parts := _SEXAGESIMAL.fullmatch(text):
        minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts.group(3, 4))
        if minutes >= 60 or seconds > 60 or (parts[4] and not parts[3].isdigit()):
            raise ValueError("has minutes or seconds that are not valid")
        value = (int(parts[2]) + minutes / 60 + seconds / 3600) * (-1 if parts[1] == "-" else 1)
    else:
        raise ValueError("is not an angle in degrees, or in degrees, minutes and seconds")
    return -value if letter == hemispheres[1] else value


def _simplify(text: str) -> str:
    # No number is this long, and the patterns are slow on text that is.
    text = text.strip().lower()
    if len(text) > 400:
        return "?"
    return text if text.isascii() else text.translate(_LOOKALIKES)
