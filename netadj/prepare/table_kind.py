"""Tell a table of observations, of states and of stations apart by their headers."""

from pathlib import Path

from netadj.errors import InputError
from netadj.formats.parsing.detect import FORMATS, is_parquet
from netadj.formats.tables.delimited import possible_headers
from netadj.formats.tables.inputs import STATES, STATIONS
from netadj.formats.tables.parquet import parquet_header
from netadj.ingest.observation_table import OBSERVATIONS

_KINDS = {"observations": OBSERVATIONS, "states": STATES, "stations": STATIONS}
_FEWEST_COLUMNS = 2


def headers_of(path: Path) -> list[list[str]]:
    """The rows that may be its header."""
    return [parquet_header(path)] if is_parquet(path) else possible_headers(path)


def table_kind(path: Path) -> str:
    """The kind of which the header names the most columns."""
    headers = headers_of(path)
    recognised = {
        kind: max(map(schema.recognised, headers), default=0) for kind, schema in _KINDS.items()
    }
    best = max(recognised, key=lambda kind: recognised[kind])
    if recognised[best] < _FEWEST_COLUMNS:
        cause = "the format is unknown, and no line is the header of observations, states or"
        raise InputError(f"{cause} stations; the formats are {FORMATS}", path)
    return best
