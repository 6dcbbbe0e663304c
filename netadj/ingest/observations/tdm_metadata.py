"""What a TDM segment's metadata mean for its data. Sections are those of CCSDS 503.0-B-2."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from netadj.earth.time import NS
from netadj.formats.ccsds.tdm import TdmSegment, warn_ignored
from netadj.formats.ccsds.tdm_vocabulary import METADATA
from netadj.formats.ccsds.units import quantity, split_unit
from netadj.formats.parsing.numbers import finite
from netadj.formats.parsing.text import quoted
from netadj.notes import Notes

_LONGEST_DELAY_S = 10.0


class UnusableError(Exception):
    """Data cannot be adjusted. The text follows their keyword: "with RANGE_UNITS = 'RU'"."""


class Route(NamedTuple):
    """The signal's way, which ends at the station."""

    numbers: list[str]  # of the participants
    names: list[str]

    @property
    def station(self) -> str:
        return self.names[-1]

    @property
    def satellite(self) -> str:
        return self.names[-2]

    @property
    def one_way(self) -> bool:
        return len(self.names) == 2

    @property
    def two_way(self) -> bool:
        return len(self.names) == 3 and self.names[0] == self.names[-1]


class Delays(NamedTuple):
    """In seconds. They are not yet taken off the data or their tags (§3.4.15.2)."""

    sending: float  # at the start of the path
    transponder: float
    receiving: float  # at its end

    def tag_shift_ns(self, tagged_at_start: bool) -> int:
        """To the tag of a signal without delays that meets the satellite halfway through its."""
        if tagged_at_start:
            return round((self.sending + self.transponder / 2) * NS)
        return -round((self.receiving + self.transponder / 2) * NS)

    def angle_shift_ns(self, tagged_at_start: bool) -> int:
        """Angles are of the downlink alone (§3.5.4.1)."""
        if tagged_at_start:
            return round((self.sending + self.transponder) * NS)
        return -round(self.receiving * NS)


@dataclass
class Keywords:
    """Where one cannot be obeyed, the methods raise `UnusableError`. A blank one is absent."""

    segment: TdmSegment
    path: Path
    notes: Notes

    def text(self, keyword: str) -> str:
        return self.segment.metadata.get(keyword, "")

    def refusal(self, keyword: str, reason: str = "") -> UnusableError:
        if not self.text(keyword):
            return UnusableError(f"without {keyword}")
        reason = reason or METADATA.words[keyword].reason
        given = f"with {keyword} = {quoted(self.text(keyword))}"
        return UnusableError(f"{given} ({reason})" if reason else given)

    def word(self, keyword: str, default: str = "") -> str:
        """One of the vocabulary's values. Without a default, the keyword must be there."""
        value = self.text(keyword).upper() or default
        if METADATA.objection(keyword, value):
            raise self.refusal(keyword)
        return value

    def number(self, keyword: str, unit: str) -> float:
        """Zero if it is absent."""
        try:
            return quantity(self.text(keyword) or "0", unit, of_range="RANGE" in keyword)
        except ValueError as error:
            raise self.refusal(keyword, str(error)) from None

    def is_set(self, keyword: str) -> bool:
        """Whether it is there and is not zero."""
        try:
            return finite(split_unit(self.text(keyword) or "0")[0]) != 0
        except ValueError:
            return True

    def check(self, keyword: str) -> None:
        """Warn if it is there with a value that the vocabulary does not take."""
        if value := self.text(keyword):
            METADATA.admits(keyword, value, self.notes, self.path, self.segment.lines[keyword])

    def warn(self, keyword: str, cause: str) -> None:
        """The cause has <<keyword>> for the keyword and its value."""
        name = f"{keyword} = {self.text(keyword)[:40]}"
        self.notes.warn_of(name, cause, self.path, self.segment.lines[keyword])

    def route(self) -> Route:
        self.word("MODE", "SEQUENTIAL")
        if not self.text("PATH"):
            raise self.refusal("PATH_1" if self.text("PATH_1") else "PATH")
        numbers = [number.strip() for number in self.text("PATH").split(",")]
        names = [self.text(f"PARTICIPANT_{number}") for number in numbers]
        if not all(names):
            raise self.refusal("PATH", "each of its numbers needs a PARTICIPANT")
        if len(names) < 2 or names[-1] == names[-2]:
            raise self.refusal("PATH", "it must end with a satellite and a station")
        return Route(numbers, names)

    def tagged_at_start(self) -> bool:
        return self.word("TIMETAG_REF", "RECEIVE") == "TRANSMIT"

    def delays(self, route: Route) -> Delays:
        first, *between, last = route.numbers
        return Delays(
            sending=self._delay(f"TRANSMIT_DELAY_{first}"),
            transponder=sum(
                self._delay(f"RECEIVE_DELAY_{number}") + self._delay(f"TRANSMIT_DELAY_{number}")
                for number in between
            ),
            receiving=self._delay(f"RECEIVE_DELAY_{last}"),
        )

    def _delay(self, keyword: str) -> float:
        seconds = self.number(keyword, "s")
        if not 0 <= seconds <= _LONGEST_DELAY_S:
            raise self.refusal(keyword, f"a delay is from 0 to {_LONGEST_DELAY_S:g} s")
        return seconds

    def is_applied(self, keyword: str) -> bool:
        """Whether the data have a correction already."""
        if not self.text("CORRECTIONS_APPLIED"):
            self.warn(
                keyword,
                "TDM segments lack CORRECTIONS_APPLIED, so their data are taken to have the"
                " <<correction>> already; if they do not, add CORRECTIONS_APPLIED = NO",
            )
        return self.word("CORRECTIONS_APPLIED", "YES") == "YES"

    def correction(self, keyword: str, unit: str) -> float:
        """What is still to be added to the data."""
        if not self.is_set(keyword) or self.is_applied(keyword):
            return 0.0
        return self.number(keyword, unit)

    def warn_of_ignored(self) -> None:
        """Of the keywords that no kind of data obeys."""
        for keyword in ("DATA_QUALITY", "PATH_1", "PATH_2"):
            self.check(keyword)
        if self.text("CORRECTIONS_APPLIED").upper() != "YES":
            for keyword in filter(self.is_set, ("CORRECTION_RECEIVE", "CORRECTION_TRANSMIT")):
                line = self.segment.lines[keyword]
                warn_ignored(METADATA, keyword, self.text(keyword), self.notes, self.path, line)
