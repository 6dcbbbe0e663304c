"""Numbers and angles as people and spreadsheets spell them."""

import re
from collections.abc import Iterable

BLANKS = frozenset(["", "-", "na", "n/a", "#n/a", "null", "none", "\\n"])

_PLAIN = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|nan|inf|infinity)", re.ASCII)
_ONE_GROUP = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: thousands or decimals?
_GROUPED = re.compile(
    r"(?P<whole>[+-]?[1-9]\d{0,2}(?P<separator>[ ,.'])\d{3}(?:(?P=separator)\d{3})*)"
    r"(?:(?!(?P=separator))(?P<mark>[.,])(?P<decimals>\d*))?"
)
_OTHER_MARK = {",": ".", ".": ","}
# The minus sign and en dash, three kinds of space, and the apostrophe of word processors.
_LOOKALIKES = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '")
_PART = r"\d{1,2}(?:[.,]\d+)?"
_SEXAGESIMAL = re.compile(
    rf"(?P<sign>[+-]?)(?P<degrees>\d{{1,3}}) ?[°º˚d: -] ?(?P<minutes>{_PART})"
    rf"(?: ?['′m: -] ?(?P<seconds>{_PART}) ?(?:\"|″|”|'')?| ?['′])?"
)
_LARGEST = 1e100  # so that no change of unit overflows
_LONGEST = 400  # no number has more characters, and the patterns are slow on text that has


def finite(text: str) -> float:
    """A number as programs write it, perhaps with Fortran's D; ValueError for all else."""
    try:
        value = float(text)
    except ValueError:
        value = float(text.upper().replace("D", "E"))
    if not abs(value) < _LARGEST or "_" in text:
        raise ValueError
    return value


def count_decimals(number: str) -> int:
    """How many characters follow the point. Fewer than a neighbour has are a sign of a cut."""
    return len(number.partition(".")[2])


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark that some number shows beyond doubt. A comma anywhere prevails."""
    known = None
    for text in texts:
        # Once a point is known, only a comma can change the answer.
        if "," in text or (known is None and "." in text):
            mark = _mark_shown(_simplify(text))
            if mark == ",":
                return mark
            known = known or mark
    return known


def _mark_shown(text: str) -> str | None:
    if _ONE_GROUP.fullmatch(text):
        return None
    if grouped := _GROUPED.fullmatch(text):
        return grouped["mark"] or _OTHER_MARK.get(grouped["separator"])
    if _PLAIN.fullmatch(text.replace(",", ".")):
        return "," if "," in text else "."
    return None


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
        whole = grouped["whole"].replace(grouped["separator"], "")
        text = f"{whole}.{grouped['decimals'] or ''}"
    text = text.replace(",", ".").replace("d", "e")  # Fortran's exponent
    if not _PLAIN.fullmatch(text):
        raise ValueError("is not a number")
    return float(text)


def parse_angle(text: str, hemispheres: str) -> float:
    """Degrees, from a decimal or from degrees, minutes and seconds.

    `hemispheres` has the letter of the positive side, and then that of the negative one.

    >>> parse_angle("0°30'00\\" S", "ns"), parse_angle("-0 30 0", "ns")
    (-0.5, -0.5)
    """
    text = " ".join(_simplify(text).split())
    # In 12d30m15s the last letter is the unit, not south.
    text = re.sub(r"(m ?[\d.,]+)s", r"\1", text)
    if _PLAIN.fullmatch(text):
        return float(text)
    letter = ""
    if text.startswith(tuple(hemispheres)):
        letter, text = text[0], text[1:].strip()
    elif text.endswith(tuple(hemispheres)):
        letter, text = text[-1], text[:-1].strip()
    if letter and text.startswith("-"):
        raise ValueError("has both a sign and a hemisphere")
    decimal = text.rstrip("°º˚ ").replace(",", ".")
    value = float(decimal) if _PLAIN.fullmatch(decimal) else _parse_sexagesimal(text)
    return -value if letter == hemispheres[1] else value


def parse_hours(text: str) -> float:
    """A right ascension in hours, perhaps with minutes and seconds.

    >>> parse_hours("12h30m36s"), parse_hours("12:30:36")
    (12.51, 12.51)
    """
    try:
        return parse_angle(text.lower().replace("h", ":").rstrip(": "), "ew")
    except ValueError:
        raise ValueError("is not an angle in hours, or in hours, minutes and seconds") from None


def _parse_sexagesimal(text: str) -> float:
    parts = _SEXAGESIMAL.fullmatch(text)
    if parts is None:
        raise ValueError("is not an angle in degrees, or in degrees, minutes and seconds")
    minutes = float(parts["minutes"].replace(",", "."))
    seconds = float((parts["seconds"] or "0").replace(",", "."))
    if minutes >= 60 or seconds > 60 or (parts["seconds"] and not parts["minutes"].isdigit()):
        raise ValueError("has minutes or seconds that are not valid")
    value = int(parts["degrees"]) + minutes / 60 + seconds / 3600
    return -value if parts["sign"] == "-" else value


def _simplify(text: str) -> str:
    text = text.strip().lower()
    if len(text) > _LONGEST:
        return "?"
    return text if text.isascii() else text.translate(_LOOKALIKES)
