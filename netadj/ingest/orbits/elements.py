"""First states from two-line element sets."""

from collections import defaultdict
from collections.abc import Set
from pathlib import Path
from typing import NamedTuple

import numpy as np
from sgp4.api import Satrec

from netadj.arrays import Floats, Ints, Tables
from netadj.earth.time import DAY_NS, NS
from netadj.formats.tle import in_digits, read_tle
from netadj.ingest.orbits.frames import to_gcrs
from netadj.ingest.orbits.identities import known_names
from netadj.notes import Notes
from netadj.project.rules import Rules

OLDEST_TLE_NS = 30 * DAY_NS
# SGP4's units.
_KM = 1000.0
_MINUTE_NS = 60 * NS


class _Object(NamedTuple):
    name: str
    number: str  # in the catalogue
    designator: str


class _ElementSet(NamedTuple):
    epoch: int
    first_line: str
    second_line: str


class Elements:
    def __init__(self, rules: Rules, notes: Notes) -> None:
        self._rules = rules
        self._notes = notes
        # By each name of a satellite.
        self._sets: dict[str, list[_ElementSet]] = defaultdict(list)
        self._catalogue_numbers: dict[str, set[str]] = defaultdict(set)

    @property
    def satellites(self) -> Set[str]:
        return self._sets.keys()

    def add(self, path: Path) -> None:
        table = read_tle(path, self._notes)
        objects = map(
            _Object, table.name.tolist(), table.satellite.tolist(), table.designator.tolist()
        )
        sets = map(_ElementSet, table.time.tolist(), table.first.tolist(), table.second.tolist())
        by_object = defaultdict(list)
        for body, element_set in zip(objects, sets, strict=True):
            by_object[body].append(element_set)
        for body, its_sets in by_object.items():
            numbers = (body.number, in_digits(body.number), body.designator)
            for name in known_names(self._rules, body.name, *numbers):
                self._sets[name] += its_sets
                self._catalogue_numbers[name].add(body.number)

    def stored(self) -> Tables:
        sets = [(name, each) for name, its_sets in self._sets.items() for each in its_sets]
        numbers = [(name, n) for name, its in self._catalogue_numbers.items() for n in sorted(its)]
        return {
            "element_sets": {
                "epoch": np.array([each.epoch for _, each in sets], np.int64),
                "texts": np.array(
                    [(name, each.first_line, each.second_line) for name, each in sets], str
                ),
            },
            "catalogue": {"name_and_number": np.array(numbers, str)},
        }

    def add_stored(self, tables: Tables) -> None:
        sets = tables["element_sets"]
        for epoch, (name, *lines) in zip(
            sets["epoch"].tolist(), sets["texts"].tolist(), strict=True
        ):
            self._sets[name].append(_ElementSet(epoch, *lines))
        for name, number in tables["catalogue"]["name_and_number"].tolist():
            self._catalogue_numbers[name].add(number)

    def states(self, satellite: str, instants: Ints, notes: Notes) -> Floats:
        """GCRS states from the set that is nearest to each instant; NaN where there is none."""
        states = np.full((len(instants), 6), np.nan)
        if satellite not in self._sets or not len(instants):
            return states
        if len(self._catalogue_numbers[satellite]) > 1:  # debris and rocket stages share names
            notes.warn_of(satellite, "TLEs of several objects have the <<name>>; none was used")
            return states

        sets = sorted(self._sets[satellite])
        epochs = np.array([element_set.epoch for element_set in sets])
        halfway = epochs[:-1] + np.diff(epochs) // 2
        nearest = np.searchsorted(halfway, instants)
        age = instants - epochs[nearest]
        fresh = np.abs(age) <= OLDEST_TLE_NS
        models = {
            row: Satrec.twoline2rv(sets[row].first_line, sets[row].second_line)
            for row in set(nearest[fresh].tolist())
        }
        for k in np.flatnonzero(fresh):
            error, position, velocity = models[nearest[k]].sgp4_tsince(age[k] / _MINUTE_NS)
            if error:
                notes.warn_of(satellite, "SGP4 cannot carry the TLE of <<satellite>> to a pass")
            else:
                states[k] = *position, *velocity
        return to_gcrs("TEME", instants, states * _KM)
