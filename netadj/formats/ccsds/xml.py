"""A CCSDS message in XML, turned into the entries that its text form would have."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from xml.parsers import expat

from netadj.errors import InputError
from netadj.formats.ccsds.entries import (
    COVARIANCE_START,
    COVARIANCE_STOP,
    DATA_START,
    DATA_STOP,
    META_START,
    META_STOP,
    NO_KEYWORD,
    ODD,
    Entry,
    version_keyword,
)
from netadj.formats.ccsds.units import quantity
from netadj.notes import Notes

# The names of elements, in capitals and without a namespace.
_POSITION = ("X", "Y", "Z")
_VELOCITY = ("X_DOT", "Y_DOT", "Z_DOT")
_ACCELERATION = ("X_DDOT", "Y_DDOT", "Z_DDOT")
_STATE = _POSITION + _VELOCITY
# Of the numbers in states and covariances, which the text form writes without units.
_UNITS = {
    **dict.fromkeys(_POSITION, "km"),
    **dict.fromkeys(_VELOCITY, "km/s"),
    **dict.fromkeys(_ACCELERATION, "km/s**2"),
    **{
        f"C{axis}_{other}": ("km**2", "km**2/s", "km**2/s**2")[(axis + other).count("_DOT")]
        for axis in _STATE
        for other in _STATE
    },
}
_OBSERVATION, _STATE_VECTOR, _COVARIANCE = "OBSERVATION", "STATEVECTOR", "COVARIANCEMATRIX"
_RECORDS = (_OBSERVATION, _STATE_VECTOR, _COVARIANCE)
_START_MARKERS = {"METADATA": META_START, "DATA": DATA_START}
_STOP_MARKERS = {"METADATA": META_STOP, "DATA": DATA_STOP}
_FRAMING = ("HEADER", "BODY", "SEGMENT", "COMMENT")  # which give no entry

_LINES_AT_ONCE = 10_000
_DEEPEST = 20


def xml_entries(lines: list[str], kind: str, path: Path, notes: Notes) -> Iterator[Entry]:
    """The entries of each message of this kind, alone or within an NDM."""
    first = next(number for number, line in enumerate(lines) if line.strip())
    lines[first] = lines[first].lstrip()  # nothing may precede the XML declaration
    reader = _Reader(kind, first, path, notes)
    try:
        for start in range(first, len(lines), _LINES_AT_ONCE):
            reader.parser.Parse("\n".join(lines[start : start + _LINES_AT_ONCE]) + "\n", False)
            yield from reader.entries
            reader.entries.clear()
        reader.parser.Parse("", True)
    except expat.ExpatError as error:
        cause = f"the XML is damaged or cut short: {expat.ErrorString(error.code)}"
        raise InputError(cause, path, min(first + error.lineno, len(lines))) from None
    yield from reader.entries


@lru_cache(maxsize=256)
def _element_name(tag: str) -> str:
    return tag.rpartition(":")[2].upper()


@dataclass
class _Record:
    """An observation, a state or a covariance, whose elements are gathered until it ends."""

    name: str
    line: int
    fields: dict[str, Entry] = field(default_factory=dict)  # by keyword
    repeated: str = ""  # a keyword that is given twice

    def add(self, entry: Entry) -> None:
        if self.fields.setdefault(entry.keyword, entry) is not entry:
            self.repeated = entry.keyword

    def entries(self) -> list[Entry]:
        try:
            return self._entries()
        except ValueError as error:
            return [Entry(self.line, ODD, str(error))]

    def _entries(self) -> list[Entry]:
        if self.repeated:
            raise ValueError(f"{self.repeated} is given twice in one record")
        epoch = self._take("EPOCH")
        if self.name == _OBSERVATION:
            return self._observation(epoch)
        entries = self._state(epoch) if self.name == _STATE_VECTOR else self._covariance(epoch)
        return [*entries, *self.fields.values()]  # what is left is unknown

    def _observation(self, epoch: str) -> list[Entry]:
        if not self.fields:
            raise ValueError("the observation has no value")
        return [Entry(line, key, f"{epoch} {value}") for line, key, value in self.fields.values()]

    def _state(self, epoch: str) -> list[Entry]:
        keywords = _STATE + _ACCELERATION if "X_DDOT" in self.fields else _STATE
        return [Entry(self.line, NO_KEYWORD, " ".join([epoch, *map(self._take, keywords)]))]

    def _covariance(self, epoch: str) -> list[Entry]:
        entries = [Entry(self.line, COVARIANCE_START), Entry(self.line, "EPOCH", epoch)]
        if "COV_REF_FRAME" in self.fields:
            entries.append(Entry(self.line, "COV_REF_FRAME", self._take("COV_REF_FRAME")))
        for length, axis in enumerate(_STATE, 1):
            row = [self._take(f"C{axis}_{other}") for other in _STATE[:length]]
            entries.append(Entry(self.line, NO_KEYWORD, " ".join(row)))
        return [*entries, Entry(self.line, COVARIANCE_STOP)]

    def _take(self, keyword: str) -> str:
        """Remove a field that must be there, and give its value in the standard's unit."""
        entry = self.fields.pop(keyword, None)
        if entry is None or not entry.value:
            raise ValueError(f"the record has no {keyword}")
        if keyword in _UNITS and entry.value.endswith("]"):
            return repr(quantity(entry.value, _UNITS[keyword]))
        return entry.value


@dataclass
class _Reader:
    """Takes the parser's events, and leaves entries for its caller to fetch."""

    kind: str
    lines_before: int  # those that the parser is not given
    path: Path
    notes: Notes
    entries: list[Entry] = field(default_factory=list)
    # The name, line and unit of each.
    open_elements: list[tuple[str, int, str | None]] = field(default_factory=list)
    text: list[str] = field(default_factory=list)  # in pieces, since the latest tag
    record: _Record | None = None
    in_message: bool = False

    def __post_init__(self) -> None:
        self.parser = expat.ParserCreate("utf-8")  # the text is decoded, whatever it declares
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self.text.append
        self.parser.StartDoctypeDeclHandler = self._refuse_doctype

    @property
    def line(self) -> int:
        return self.lines_before + self.parser.CurrentLineNumber

    def _refuse_doctype(self, *_: object) -> None:
        """Only a DOCTYPE can declare entities, which may expand without bound or name files."""
        raise InputError("a CCSDS message may not have a DOCTYPE or entities", self.path, self.line)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name = _element_name(tag)
        line = self.line
        self.open_elements.append((name, line, attributes.get("units")))
        self.text.clear()
        depth = len(self.open_elements)
        if depth > _DEEPEST or (self.record is not None and name in _RECORDS):
            raise InputError("the XML is nested too deeply for a CCSDS message", self.path, line)
        if name == self.kind:
            self.in_message = True
            self.entries.append(Entry(line, version_keyword(name), attributes.get("version", "")))
        elif not self.in_message:
            if depth == 2 and name not in ("COMMENT", "MESSAGE_ID"):  # a message of an NDM
                self.notes.warn(f"messages that are no {self.kind} were ignored", self.path, line)
        elif name in _START_MARKERS:
            self.entries.append(Entry(line, _START_MARKERS[name]))
        elif name in _RECORDS:
            self.record = _Record(name, line)

    def _end(self, _: str) -> None:
        name, line, unit = self.open_elements.pop()
        value = "".join(self.text).strip()
        self.text.clear()
        if unit and value:
            value = f"{value} [{unit}]"
        if name == self.kind:
            self.in_message = False
        elif not self.in_message or name in _FRAMING:
            return
        elif name in _STOP_MARKERS:
            self.entries.append(Entry(self.line, _STOP_MARKERS[name]))
        elif self.record is None:
            self.entries.append(Entry(line, name, value))
        elif name in _RECORDS:
            self.entries += self.record.entries()
            self.record = None
        else:
            self.record.add(Entry(line, name, value))
