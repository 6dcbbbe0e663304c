"""A CCSDS message in XML, turned into the entries that its text form would have."""

from collections.abc import Iterator
from pathlib import Path
from xml.parsers import expat

from netadj.errors import InputError
from netadj.formats.parsing.text import quoted
from netadj.notes import Notes

Entry = tuple[int, str, str]  # line, keyword (empty on a line of numbers) and value

_STATE = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_ACCELERATION = ("X_DDOT", "Y_DDOT", "Z_DDOT")
_UNITS = dict(zip(_STATE, ["km"] * 3 + ["km/s"] * 3, strict=True))
_UNITS |= {"ANGLE_1": "deg", "ANGLE_2": "deg"}
_RECORDS = ("OBSERVATION", "STATEVECTOR", "COVARIANCEMATRIX")
_PARTS = {"METADATA": "META", "DATA": "DATA"}
_FRAMING = ("HEADER", "BODY", "SEGMENT", "COMMENT")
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


class _Reader:
    def __init__(self, kind: str, lines_before: int, path: Path, notes: Notes) -> None:
        self.kind, self.lines_before, self.path, self.notes = kind, lines_before, path, notes
        self.entries: list[Entry] = []
        self.open: list[tuple[str, int]] = []
        self.text: list[str] = []
        self.fields: dict[str, tuple[int, str]] | None = None  # of the open record
        self.inside = False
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
        name, line = tag.rpartition(":")[2].upper(), self.line
        self.open.append((name, line))
        self.text.clear()
        if len(self.open) > _DEEPEST or (self.fields is not None and name in _RECORDS):
            raise InputError("the XML is nested too deeply for a CCSDS message", self.path, line)
        if name == self.kind:
            self.inside = True
            self.entries.append((line, f"CCSDS_{name}_VERS", attributes.get("version", "")))
        elif not self.inside:
            if len(self.open) == 2 and name not in ("COMMENT", "MESSAGE_ID"):
                self.notes.warn(f"messages that are no {self.kind} were ignored", self.path, line)
        elif name in _PARTS:
            self.entries.append((line, f"{_PARTS[name]}_START", ""))
        elif name in _RECORDS:
            self.fields = {}
        elif name in _UNITS and attributes.get("units", _UNITS[name]).lower() != _UNITS[name]:
            cause = f"{name} is in {quoted(attributes['units'])}, not in {_UNITS[name]}"
            raise InputError(cause, self.path, line)

    def _end(self, _: str) -> None:
        (name, line), value = self.open.pop(), "".join(self.text).strip()
        self.text.clear()
        if name == self.kind:
            self.inside = False
        elif not self.inside or name in _FRAMING:
            return
        elif name in _PARTS:
            self.entries.append((self.line, f"{_PARTS[name]}_STOP", ""))
        elif self.fields is None:
            self.entries.append((line, name, value))
        elif name in _RECORDS:
            fields, self.fields = self.fields, None
            self._record(name, line, fields)
        elif name in self.fields:
            raise InputError(f"{name} is given twice in one record", self.path, line)
        else:
            self.fields[name] = line, value

    def _record(self, name: str, line: int, fields: dict[str, tuple[int, str]]) -> None:
        def take(*keys: str) -> str:
            for key in keys:
                if key not in fields or not fields[key][1]:
                    raise InputError(f"the record has no {key}", self.path, line)
            return " ".join(fields.pop(key)[1] for key in keys)

        epoch = take("EPOCH")
        if name == "OBSERVATION":
            if not fields:
                raise InputError("the observation has no value", self.path, line)
            self.entries += [(at, key, f"{epoch} {value}") for key, (at, value) in fields.items()]
        elif name == "STATEVECTOR":
            keys = _STATE + _ACCELERATION * ("X_DDOT" in fields)
            self.entries.append((line, "", f"{epoch} {take(*keys)}"))
        else:
            self.entries += [(line, "COVARIANCE_START", ""), (line, "EPOCH", epoch)]
            if "COV_REF_FRAME" in fields:
                self.entries.append((line, "COV_REF_FRAME", take("COV_REF_FRAME")))
            for row, axis in enumerate(_STATE, 1):
                self.entries.append((line, "", take(*(f"C{axis}_{to}" for to in _STATE[:row]))))
            self.entries.append((line, "COVARIANCE_STOP", ""))
