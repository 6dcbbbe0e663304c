"""The analysis centres' dated products, named CENTRE.SUBJECT.YYMMDD.vNN.SUFFIX.gz."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from netadj.prepare.archive.shelf import PACKING, Shelf
from netadj.prepare.archive.web import UnsoundError

_SATURDAY = 5
_DATE = re.compile(r"\d{6}")
# The official combination, its backup, and the centre that serves the most satellites.
_BEST_CENTRES = ("ilrsa", "ilrsb", "nsgf")


def saturday_of(day: date) -> date:
    """A weekly product is named for the day that ends its week."""
    return day + timedelta((_SATURDAY - day.weekday()) % 7)


@dataclass(frozen=True)
class Product:
    subject: str  # such as "orb.lageos1"
    suffix: str
    versions: str  # a pattern for their digits
    homes: tuple[str, ...]  # addresses of the folders that hold one for each date; {year} is set
    guesses: tuple[str, ...]  # as "CENTRE.vNN", for a mirror that lists nothing

    def fetch(self, day: date, shelf: Shelf) -> bool:
        """Whether the shelf has that of this date afterwards. A damaged one gives way."""
        if shelf.has(self._named(day)):
            return True
        for url in self._offers(day, shelf):
            try:
                if shelf.get(url):
                    return True
            except UnsoundError as error:
                shelf.fetched.warnings.append(f"a damaged file was passed over: {error}")
        return False

    def _offers(self, day: date, shelf: Shelf) -> Iterator[str]:
        """The best first. Names are guessed only where no listing tells them."""
        # One that begins in December may be filed under either year.
        years = day.year, (day - timedelta(6)).year
        homes = dict.fromkeys(home.replace("{year}", str(y)) for home in self.homes for y in years)
        named = self._named(day)
        unlisted = []
        for home in homes:
            dates = shelf.web.listed(home, _DATE)
            if dates and f"{day:%y%m%d}" not in dates:
                continue
            folder = f"{home}/{day:%y%m%d}"
            if names := shelf.web.listed(folder, named):
                names.sort(key=lambda name: _rank(name, named))
                yield from (f"{folder}/{name}" for name in names)
            else:
                unlisted.append(folder)
        for name in self._guessed(day):
            yield from (f"{folder}/{name}" for folder in unlisted)

    def _guessed(self, day: date) -> list[str]:
        middle = f".{self.subject}.{day:%y%m%d}."
        return [f"{guess.replace('.', middle)}.{self.suffix}.gz" for guess in self.guesses]

    def _named(self, day: date) -> re.Pattern[str]:
        middle = re.escape(f".{self.subject}.{day:%y%m%d}.v")
        ending = rf"\.{self.suffix}{PACKING}"
        return re.compile(rf"(?P<centre>[a-z]+){middle}(?P<version>{self.versions}){ending}")


def _rank(name: str, named: re.Pattern[str]) -> tuple[int, str, int]:
    parts = named.fullmatch(name)
    assert parts is not None
    centre = parts["centre"]
    place = _BEST_CENTRES.index(centre) if centre in _BEST_CENTRES else len(_BEST_CENTRES)
    return place, centre, -int(parts["version"])
