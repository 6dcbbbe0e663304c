"""A satellite's normal points: a file for each day, in CRD 2 or else in CRD 1."""

import re
from datetime import date, timedelta
from typing import NamedTuple

from netadj.prepare.archive.shelf import PACKING, Shelf


class _Tree(NamedTuple):
    folder: str
    suffix: str


_TREES = (_Tree("data/npt_crd_v2", "np2"), _Tree("data/npt_crd", "npt"))


class NormalPoints:
    def __init__(self, url: str, satellite: str, shelf: Shelf, last_day: date) -> None:
        """No file that reaches beyond `last_day` is whole yet."""
        self._url = url
        self._satellite = satellite
        self._shelf = shelf
        self._last_day = last_day

    def fetch(self, day: date) -> None:
        there = self._shelf.has(self._named(f"{day:%Y%m}({day:%d})?"))
        if not (there or self._get_day(day) or self._get_month(day)):
            self._shelf.lacks(f"{self._satellite}_{day:%Y%m%d}.np2")

    def _get_day(self, day: date) -> bool:
        for tree in _TREES:
            names = self._listed(tree, day, f"{day:%Y%m%d}")
            if not self._listed(tree, day, r"\d{6,8}"):
                names = [f"{self._satellite}_{day:%Y%m%d}.{tree.suffix}"]
            if self._get_any(tree, day, names):
                return True
        return False

    def _get_month(self, day: date) -> bool:
        """Where a month has no daily files, as in early years."""
        next_month = (day.replace(day=28) + timedelta(4)).replace(day=1)
        if next_month - timedelta(1) > self._last_day:
            return False
        if any(self._listed(tree, day, rf"{day:%Y%m}\d\d") for tree in _TREES):
            return False
        return any(self._get_any(t, day, self._listed(t, day, f"{day:%Y%m}")) for t in _TREES)

    def _get_any(self, tree: _Tree, day: date, names: list[str]) -> bool:
        return any(self._shelf.get(f"{self._folder(tree, day)}/{name}") for name in names)

    def _listed(self, tree: _Tree, day: date, digits: str) -> list[str]:
        return self._shelf.web.listed(self._folder(tree, day), self._named(digits))

    def _folder(self, tree: _Tree, day: date) -> str:
        return f"{self._url}/{tree.folder}/{self._satellite}/{day:%Y}"

    def _named(self, digits: str) -> re.Pattern[str]:
        return re.compile(rf"{self._satellite}_{digits}\.np[2t]{PACKING}")
