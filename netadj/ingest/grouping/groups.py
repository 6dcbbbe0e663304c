"""Passes as grouping leaves them: points in tracks, with no orbit and no settings yet.

pass -> the orbits that it needs
pass -> tracks -> points
"""

from dataclasses import dataclass, replace

import numpy as np

from netadj.arrays import Array, Bools, Ints, offsets, owners
from netadj.columnar import Columnar
from netadj.earth.time import to_clock
from netadj.ingest.orbits.tables import Beginnings, NeededOrbits
from netadj.tracking.tables import ON_GROUND


@dataclass(frozen=True, kw_only=True)
class GroupedPasses(Columnar):
    name: Array  # empty if no file names it
    satellite: Array  # of several that track each other, a host
    first: Ints  # the times of its first and last observation
    last: Ints
    orbits: Ints
    tracks: Ints


@dataclass(frozen=True, kw_only=True)
class GroupedTracks(Columnar):
    """A pass's tracks are in the order of the orbits that they observe."""

    link: Ints
    points: Ints
    orbit: Ints  # that it observes, counted within the pass
    host: Ints  # the orbit that carries the instrument, likewise; or ON_GROUND


@dataclass(frozen=True)
class Groups:
    passes: GroupedPasses
    orbits: NeededOrbits
    tracks: GroupedTracks
    points: Array  # of the type POINT, and in order of time within each track

    def with_names(self) -> "Groups":
        """A pass that has none is named after its satellite and the second in which it begins."""
        passes = self.passes
        clock = np.datetime_as_string(to_clock(passes.first).astype("M8[ns]"), "s")
        automatic = np.char.add(np.char.add(passes.satellite, "@"), clock)
        name = np.where(passes.name == "", automatic, passes.name)
        return replace(self, passes=replace(passes, name=name))

    def beginnings(self) -> Beginnings:
        """By orbit, of the tracks that observe it or are observed from it."""
        begin = self.points["time"][offsets(self.tracks.points)[:-1]]
        earliest, latest = self.orbits.last.copy(), self.orbits.first.copy()
        for orbit in self._orbits_of_tracks():
            np.minimum.at(earliest, orbit, begin)
            np.maximum.at(latest, orbit, begin)
        return Beginnings(earliest=earliest, latest=latest)

    def usable_orbits(self, known: Bools) -> Bools:
        """Of the `known` orbits, those that have a track which needs no unknown one."""
        observed, carrying = self._orbits_of_tracks()
        complete = known[observed] & known[carrying]
        usable = np.zeros(len(self.orbits), bool)
        usable[observed[complete]] = True
        usable[carrying[complete]] = True
        return usable

    def only(self, kept_orbits: Bools) -> "Groups":
        """Without the tracks that need any other orbit, nor the passes that are left with none."""
        observed, carrying = self._orbits_of_tracks()
        kept_tracks = kept_orbits[observed] & kept_orbits[carrying]
        new_number = offsets(kept_orbits)
        new_first = new_number[self._first_orbits()]
        hosted = self.tracks.host != ON_GROUND
        tracks = replace(
            self.tracks,
            orbit=new_number[observed] - new_first,
            host=np.where(hosted, new_number[carrying] - new_first, ON_GROUND),
        )
        passes = replace(
            self.passes,
            orbits=_kept_counts(kept_orbits, self.passes.orbits),
            tracks=_kept_counts(kept_tracks, self.passes.tracks),
        )
        return Groups(
            passes.take(passes.tracks > 0),
            self.orbits.take(kept_orbits),
            tracks.take(kept_tracks),
            self.points.compress(np.repeat(kept_tracks, tracks.points)),
        )

    def _first_orbits(self) -> Ints:
        """By track, the first orbit of its pass."""
        return offsets(self.passes.orbits)[owners(offsets(self.passes.tracks))]

    def _orbits_of_tracks(self) -> tuple[Ints, Ints]:
        """Among all passes' orbits, the one that each track observes and the one that carries its
        instrument. A track on the ground has the same one twice."""
        first, host = self._first_orbits(), self.tracks.host
        observed = first + self.tracks.orbit
        return observed, np.where(host == ON_GROUND, observed, first + host)


def _kept_counts(kept: Bools, counts: Ints) -> Ints:
    """By group, how many of its members are kept."""
    return np.diff(offsets(kept)[offsets(counts)])
