"""What a SINEX file says of itself and of its sites, whatever it is read for."""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from netadj.arrays import Columns
from netadj.formats.parsing.records import Span, to_columns
from netadj.formats.sinex.blocks import SiteKey, site_key, split_at_span
from netadj.formats.sinex.names import FullNames
from netadj.formats.sinex.tables import SinexSites
from netadj.formats.sinex.vocabulary import COMMENT, EPOCHS, REFERENCE, SITE_ID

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


@dataclass
class Descriptions:
    """Gathers the records of the blocks that describe, and passes over any other."""

    is_own: bool = False  # netadj wrote the file
    names: FullNames = field(default_factory=FullNames)
    spans: dict[SiteKey, Span] = field(default_factory=dict)  # of the solutions' data
    occupancies: dict[str, str] = field(default_factory=dict)  # eight-digit code to point
    _sites: list[SiteRow] = field(default_factory=list)

    def read(self, block: str, text: str) -> None:
        if block == EPOCHS:
            key, span, _ = split_site_record(text)
            self.spans[key] = span
        elif block == SITE_ID:
            self._sites.append(_site(text))
            if occupancy := occupancy_in(text):
                self.occupancies[occupancy] = self._sites[-1].point
        elif block == COMMENT:
            self.names.read(text)
        elif block == REFERENCE and _OWN_SOFTWARE.match(text):
            self.is_own = True

    def columns(self, rows: list[Any], row_type: type[Any]) -> Columns:
        """With the stations' full names."""
        return self.names.restore(to_columns(rows, row_type))

    def sites(self) -> SinexSites:
        return SinexSites(**self.columns(self._sites, SiteRow))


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
