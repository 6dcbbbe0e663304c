"""What netadj says in FILE/COMMENT because SINEX has no field for it, and reads back from there.

A line has a topic of two words, a key, and a piece of a text that is escaped as in a URL.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple, TypeVar
from urllib.parse import quote, unquote

import numpy as np
from pydantic import TypeAdapter

from netadj.arrays import Columns
from netadj.errors import InputError

T = TypeVar("T")

# Those of a project that a file of normal equations may state.
DATUM_TABLES = ("datum", "centre_of_mass", "constraint", "geodetic_datum", "ellipsoid")

_LINE_LENGTH = 80
_LEGIBLE = '[]{}":,/+'  # within JSON


class Topic(Enum):
    """The text of a station's name is that name, and all others are JSON."""

    NAME = "STATION NAME"  # this and the next three are by site code
    VELOCITY = "STATION VELOCITY"  # a priori, in m a year
    CORRELATION = "STATION CORRELATION"  # of its prior: x with y, x with z, and y with z
    LOCATED = "STATION LOCATED"  # its a priori coordinates came from its own ranges
    BIAS = "BIAS NAME"  # by `bias_key`: the instrument, the satellite and the span
    TABLE = "PROJECT TABLE"  # by its title, which is one of DATUM_TABLES


_LINE = re.compile(rf"\s*({'|'.join(topic.value for topic in Topic)}) (\S+) (\S+)")


class Remark(NamedTuple):
    topic: Topic
    key: str
    value: Any

    def lines(self) -> Iterator[str]:
        """In ASCII and within 80 columns."""
        if self.topic is Topic.NAME:
            text = quote(self.value, safe="")
        else:
            text = quote(json.dumps(self.value, separators=(",", ":")), safe=_LEGIBLE)
        head = f" {self.topic.value} {self.key} "
        width = _LINE_LENGTH - len(head)
        return (head + text[start : start + width] for start in range(0, len(text), width))


def bias_key(kind: str, code: str, point: str, solution: str) -> str:
    return f"{kind}:{code}:{point}:{solution}"


class Remarks:
    """Gathers those of a file."""

    def __init__(self) -> None:
        self._pieces: dict[Topic, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))

    def read(self, comment: str) -> None:
        if line := _LINE.fullmatch(comment):
            topic, key, piece = line.groups()
            self._pieces[Topic(topic)][key].append(piece)

    def values(self, topic: Topic, form: TypeAdapter[T], path: Path) -> dict[str, T]:
        """By key, with the full names for site codes."""
        values = {}
        for key, pieces in self._pieces[topic].items():
            try:
                value = form.validate_python(json.loads(unquote("".join(pieces))))
            except (ValueError, RecursionError):
                cause = f"the comment {topic.value} {key} is damaged; mend it, or delete its lines"
                raise InputError(cause, path) from None
            values[self.name_of(key)] = value
        return values

    def name_of(self, code: str) -> str:
        pieces = self._pieces[Topic.NAME].get(code)
        return unquote("".join(pieces)) if pieces else code

    def restore(self, table: Columns) -> Columns:
        """The table with names for the codes in its column `station`."""
        stations = [self.name_of(code) for code in table["station"].tolist()]
        return table | {"station": np.array(stations, str)}
