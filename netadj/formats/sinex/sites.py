"""What a SINEX file says of itself and of its sites, whatever it is read for."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from netadj.arrays import Columns
from netadj.formats.parsing.records import ALWAYS, Span, to_columns
from netadj.formats.sinex.blocks import SinexFile, SiteKey, site_key, split_at_span
from netadj.formats.sinex.remarks import Remarks
from netadj.formats.sinex.tables import SinexSites
from netadj.formats.sinex.terms import BIAS_TYPES
from netadj.formats.sinex.vocabulary import BIAS_EPOCHS, COMMENT, EPOCHS, REFERENCE, SITE_ID, Use
from netadj.notes import Notes

_BIAS_LETTERS = ("R", "T", "S", "Z")  # range, time, scale and zenith delay
_OCCUPANCY = re.compile(r"\d{8}")
_DOMES = re.compile(r"\d{5}[MS]\d{3}")
_OWN_SOFTWARE = re.compile(r"\s*SOFTWARE\s+netadj\b")
# Where the DOMES number is unknown, there are dashes, blanks or its letter alone.
_SITE = re.compile(
    r"\s*(?P<code>\S+)\s+(?P<point>\S{1,2})"
    r"(\s+(?P<domes>\S{3,9}|[MS]))?(\s+(?P<technique>\S)(\s(?P<description>.{0,22}).*)?|.*)"
)


class SiteRow(NamedTuple):
    station: str
    point: str
    domes: str
    technique: str
    description: str


class BiasSpan(NamedTuple):
    letter: str  # the first of its type, where some programs give the technique
    span: Span


@dataclass
class Descriptions:
    """Gathers the records of the blocks that describe, and passes over any other."""

    is_own: bool = False  # netadj wrote the file
    remarks: Remarks = field(default_factory=Remarks)
    spans: dict[SiteKey, Span] = field(default_factory=dict)  # of the solutions' data
    biases: dict[SiteKey, list[BiasSpan]] = field(default_factory=dict)
    occupancies: dict[str, str] = field(default_factory=dict)  # eight-digit code to point
    _sites: list[SiteRow] = field(default_factory=list)

    def read(self, block: str, text: str) -> None:
        if block == EPOCHS:
            key, span, _ = split_site_record(text)
            self.spans[key] = span
        elif block == BIAS_EPOCHS:
            key, span, _ = split_site_record(text)
            letter = split_at_span(text)[0][-1].upper()
            self.biases.setdefault(key, []).append(BiasSpan(letter, span))
        elif block == SITE_ID:
            self._sites.append(_site(text))
            if occupancy := occupancy_in(text):
                self.occupancies[occupancy] = self._sites[-1].point
        elif block == COMMENT:
            self.remarks.read(text)
        elif block == REFERENCE and _OWN_SOFTWARE.match(text):
            self.is_own = True

    def span_of(self, kind: str, key: SiteKey, epoch: int) -> Span:
        """Of a parameter's data. Where a bias's key has several, it is the nearest to its epoch."""
        if kind not in BIAS_TYPES:
            return self.spans.get(key, ALWAYS)
        records = self.biases.get(key, [])
        spans = [each.span for each in records if each.letter == kind[0]]
        spans = spans or [each.span for each in records if each.letter not in _BIAS_LETTERS]
        return min(spans, key=lambda s: max(s.start - epoch, epoch - s.end), default=ALWAYS)

    def columns(self, rows: list[Any], row_type: type[Any]) -> Columns:
        """With the stations' full names."""
        return self.remarks.restore(to_columns(rows, row_type))

    def sites(self) -> SinexSites:
        return SinexSites(**self.columns(self._sites, SiteRow))


def read_remarks(path: Path) -> Remarks:
    """Without the cost of reading the file's numbers, and without warnings."""
    remarks = Remarks()
    for block, _, text in SinexFile(path, Use.NORMALS, Notes()).records():
        if block == COMMENT:
            remarks.read(text)
    return remarks


def _site(text: str) -> SiteRow:
    """CODE PT DOMES T DESCRIPTION, and a rough position that is not needed."""
    record = _SITE.fullmatch(text)
    if record is None:
        raise ValueError
    return SiteRow(
        station=record["code"],
        point=record["point"],
        domes=record["domes"] if _DOMES.fullmatch(record["domes"] or "") else "",
        technique=(record["technique"] or "").strip("-").upper(),
        description=(record["description"] or "").strip(),
    )


def split_site_record(text: str) -> tuple[SiteKey, Span, str]:
    """The key and the span of CODE PT SOLN T START END, and the text after them."""
    head, span, tail = split_at_span(text)
    *site, _technique = head
    return site_key(site), span, tail


def occupancy_in(text: str) -> str:
    """The ILRS's code with which a record may end, or else nothing."""
    last = text.split()[-1]
    return last if _OCCUPANCY.fullmatch(last) else ""
