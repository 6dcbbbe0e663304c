"""Entries: the lines of a CCSDS message in text, to which one in XML is reduced as well."""

import re
from collections.abc import Iterator
from typing import NamedTuple

META_START, META_STOP = "META_START", "META_STOP"
DATA_START, DATA_STOP = "DATA_START", "DATA_STOP"
COVARIANCE_START, COVARIANCE_STOP = "COVARIANCE_START", "COVARIANCE_STOP"
MARKERS = {META_START, META_STOP, DATA_START, DATA_STOP, COVARIANCE_START, COVARIANCE_STOP}

NO_KEYWORD = ""  # as on a line of numbers
CUT = "(cut)"  # an extra entry, with the text of a last line that has no line end, before its own
ODD = "(odd)"  # stands for a record in XML that cannot be read; its value is the cause

_KEYWORD = re.compile(r"[A-Z][A-Z0-9_]*")


class Entry(NamedTuple):
    line: int
    keyword: str  # in capitals
    value: str = ""


def version_keyword(kind: str) -> str:
    """The keyword with which a "TDM" or an "OEM" begins."""
    return f"CCSDS_{kind}_VERS"


def text_entries(lines: list[str]) -> Iterator[Entry]:
    """An entry for each line that is neither blank nor a comment."""
    last_line = len(lines)
    for number, line in enumerate(map(str.strip, lines), 1):
        if not line or line[:7].upper() == "COMMENT":
            continue
        keyword, equals, value = line.partition("=")
        keyword = keyword.rstrip().upper()
        if keyword in MARKERS:
            yield Entry(number, keyword)
            continue
        if number == last_line and number > 1:
            yield Entry(number, CUT, line)
        if equals and _KEYWORD.fullmatch(keyword):
            yield Entry(number, keyword, value.lstrip())
        else:
            yield Entry(number, NO_KEYWORD, line)
