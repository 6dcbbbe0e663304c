"""First states from two-line element sets."""

from collections import defaultdict
from collections.abc import Set
from pathlib import Path

import numpy as np
from sgp4.api import Satrec

from netadj.arrays import Floats, Ints
from netadj.earth.time import DAY_NS, NS
from netadj.formats.tle import read_tle
from netadj.ingest.orbits.frames import to_gcrs
from netadj.ingest.orbits.identities import known_names
from netadj.notes import Notes
from netadj.project.rules import Rules

OLDEST_TLE_NS = 30 * DAY_NS
_KM = 1000.0


class Elements:
    def __init__(self, rules: Rules, notes: Notes) -> None:
        self._rules, self._notes = rules, notes
        self._sets: dict[str, list[tuple[int, str, str]]] = defaultdict(list)
        self._numbers: dict[str, set[str]] = defaultdict(set)

    @property
    def satellites(self) -> Set[str]:
        return self._sets.keys()

    def add(self, path: Path) -> None:
        table = read_tle(path, self._notes)
        keys = ("name", "satellite", "designator", "time", "first", "second")
        names: dict[tuple[str, str, str], list[str]] = {}
        for row in zip(*(table[key].tolist() for key in keys), strict=True):
            if row[:3] not in names:
                names[row[:3]] = known_names(self._rules, *row[:3])
            for name in names[row[:3]]:
                self._sets[name].append(row[3:])
                self._numbers[name].add(row[1])

    def states(self, satellite: str, instants: Ints) -> Floats:
        """GCRS states from the set that is nearest to each instant; NaN where there is none."""
        states = np.full((len(instants), 6), np.nan)
        if satellite not in self._sets or not len(instants):
            return states
        if len(self._numbers[satellite]) > 1:  # debris and rocket stages share their names
            self._notes.warn(f"TLEs of several objects are named {satellite}; none was used")
            return states
        sets = sorted(self._sets[satellite])
        epochs = np.array([epoch for epoch, *_ in sets])
        nearest = np.searchsorted(epochs[:-1] + np.diff(epochs) // 2, instants)
        age = instants - epochs[nearest]
        fresh = np.abs(age) <= OLDEST_TLE_NS
        models = {row: Satrec.twoline2rv(*sets[row][1:]) for row in set(nearest[fresh].tolist())}
        for k in np.flatnonzero(fresh):
            error, position, velocity = models[nearest[k]].sgp4_tsince(age[k] / (60 * NS))
            if error:
                self._notes.warn(f"SGP4 cannot carry the TLE of {satellite} to a pass")
            else:
                states[k] = *position, *velocity
        return to_gcrs("TEME", instants, states * _KM)
