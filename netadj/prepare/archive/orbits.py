"""A satellite's orbits: the weekly ones where there are any, and else the rapid ones."""

import re
from datetime import date, timedelta
from itertools import groupby

from netadj.errors import listing
from netadj.prepare.archive.products import Product, saturday_of
from netadj.prepare.archive.shelf import Shelf

_WITH_WEEKLY = re.compile(r"(lageos|etalon)\d|lares2")
_WEEKLY_GUESSES = ("ilrsa.v81", "ilrsa.v80", "ilrsa.v70", "ilrsa.v35", "nsgf.v80", "nsgf.v70")
# A rapid orbit begins four days before its date, and ends with the last ranges of the day before.
# So these days from a day to the orbit's date cover it, and the first puts it mid-arc.
_DAYS_TO_RAPID = (2, 3, 4)
_DAYS_TO_LAST_RAPID = 1  # which covers most of it


class Orbits:
    def __init__(self, url: str, satellite: str, shelf: Shelf) -> None:
        root, subject = f"{url}/products/orbits", f"orb.{satellite}"
        # The earlier layout has both kinds in one folder, and the rapid ones have version 0.
        earlier = f"{root}/{satellite}"
        self._weekly = Product(
            subject,
            "sp3",
            versions=r"(?!0+\.)\d{1,3}",
            homes=(f"{root}/TRF/{satellite}/{{year}}", earlier),
            guesses=_WEEKLY_GUESSES if _WITH_WEEKLY.fullmatch(satellite) else (),
        )
        self._rapid = Product(
            subject,
            "sp3",
            versions="0+",
            homes=(f"{root}/rapid/{satellite}/{{year}}", earlier),
            guesses=("nsgf.v000", "nsgf.v00"),
        )
        self._satellite = satellite
        self._shelf = shelf
        self._found: dict[tuple[Product, date], bool] = {}
        self._bare: list[date] = []
        self._partly_bare: list[date] = []

    def fetch(self, day: date) -> None:
        if self._get(self._weekly, saturday_of(day)):
            return
        if any(self._get(self._rapid, day + timedelta(days)) for days in _DAYS_TO_RAPID):
            return
        partly = self._get(self._rapid, day + timedelta(_DAYS_TO_LAST_RAPID))
        (self._partly_bare if partly else self._bare).append(day)
        if self._weekly.guesses:
            self._shelf.lacks(f"ilrsa.orb.{self._satellite}.{saturday_of(day):%y%m%d}.v80.sp3.gz")
        else:
            dated = day + timedelta(_DAYS_TO_RAPID[0])
            self._shelf.lacks(f"nsgf.orb.{self._satellite}.{dated:%y%m%d}.v000.sp3.gz")

    def gaps(self) -> list[str]:
        """Sentences about the days that were fetched."""
        words = {"has no orbit for": self._bare, "may have no orbit late on": self._partly_bare}
        return [f"{self._satellite} {what} {_spans(days)}" for what, days in words.items() if days]

    def _get(self, product: Product, day: date) -> bool:
        if (product, day) not in self._found:
            self._found[product, day] = product.fetch(day, self._shelf)
        return self._found[product, day]


def _spans(days: list[date]) -> str:
    """Days that follow each other are given by the first and the last."""
    spans = []
    for _, run in groupby(enumerate(days), lambda each: each[1] - timedelta(each[0])):
        first, *rest = (day for _, day in run)
        spans.append(f"{first} to {rest[-1]}" if rest else str(first))
    return listing(spans)
