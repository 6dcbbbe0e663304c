"""Which of a station's points of a day can serve, and why the others cannot."""

import numpy as np

from netadj.arrays import NOWHERE, Bools, Floats, Ints
from netadj.earth.ellipsoid import local_axes, to_geodetic
from netadj.earth.time import NS
from netadj.gnss.modelled import in_cells
from netadj.gnss.ranges import dot, length, nearest_epochs
from netadj.gnss.recordings import OBSERVATIONS_A_POINT, Recording
from netadj.gnss.sky import Sky
from netadj.gnss.surroundings import Surroundings
from netadj.gnss.systems import satellite_names
from netadj.ingest.stream import NO_ORBIT
from netadj.notes import Notes

_ON_EPOCH_NS = NS // 2  # older receivers let their tags drift by a quarter of a second
_MOST_MISSED = 0.1  # of the epochs. The edges of gaps miss a few


class Screen:
    """The points' places in the sky, and which are still `usable`.

    A point between the epochs is counted as skipped at once. It stays usable for finding slips,
    if its satellite has an orbit at the nearest epoch. The sky must have a satellite.
    """

    def __init__(self, recording: Recording, sky: Sky, notes: Notes) -> None:
        self._notes, self._recording, self._sky = notes, recording, sky
        points = recording.points
        self.epoch = nearest_epochs(sky.epochs, points.time)
        self.late_ns = points.time - sky.epochs[self.epoch]
        column = np.searchsorted(sky.satellites, points.satellite)
        self.column = np.minimum(column, len(sky.satellites) - 1)
        self.cell = self.epoch * len(sky.satellites) + self.column
        self.usable = np.ones(len(points), bool)
        self._on_epoch = self._nearest_tags()
        between = int(np.count_nonzero(~self._on_epoch))
        notes.skip("between the epochs of gnss.interval_s", OBSERVATIONS_A_POINT * between)

    def kept(self) -> Ints:
        """The usable points at the epochs."""
        return np.flatnonzero(self.usable & self._on_epoch)

    def drop(self, points: Bools | Ints, reason: str) -> None:
        before = np.count_nonzero(self.usable & self._on_epoch)
        self.usable[points] = False
        dropped = before - np.count_nonzero(self.usable & self._on_epoch)
        self._notes.skip(reason, OBSERVATIONS_A_POINT * int(dropped))

    def file_of(self, point: int) -> str:
        return self._recording.setups[self._recording.points.setup[point]].file

    def _nearest_tags(self) -> Bools:
        """At a high rate several tags are near an epoch, and only the nearest stands for it."""
        near = np.flatnonzero(abs(self.late_ns) <= _ON_EPOCH_NS)
        miss = 2 * abs(self.late_ns[near]) + (self.late_ns[near] > 0)  # the earlier wins a tie
        least = np.full(len(self._sky.epochs), np.iinfo(np.int64).max)
        np.minimum.at(least, self.epoch[near], miss)
        on_epoch = np.zeros(len(self.epoch), bool)
        on_epoch[near] = miss == least[self.epoch[near]]
        return on_epoch

    def check_sampling(self) -> None:
        recorded = np.count_nonzero(np.bincount(self.epoch))
        met = np.count_nonzero(np.bincount(self.epoch[self._on_epoch]))
        if not met or recorded - met > max(2, _MOST_MISSED * recorded):
            cause = (
                f"the time tags of <<station>> miss {'many' if met else 'all'} of the epochs by"
                f" over {_ON_EPOCH_NS / NS:g} s. Epochs are multiples of gnss.interval_s in GPS"
                " time; choose a multiple of the sampling"
            )
            self._notes.warn_of(self._recording.station, cause, self.file_of(0))

    def drop_unknown_satellites(self, surroundings: Surroundings) -> None:
        sky, satellite = self._sky, self._recording.points.satellite
        has_orbit = in_cells(np.isfinite(sky.position[..., 0]), self.cell)
        self.drop(~has_orbit | (sky.satellites[self.column] != satellite), NO_ORBIT)
        unknown = self.usable & (in_cells(surroundings.centre, self.cell) == NOWHERE)
        for name in np.unique(satellite_names(satellite[unknown])).tolist():
            cause = (
                "no ANTEX file of input.models has an antenna of <<satellite>> for the day and both"
                " carriers, so those observations were skipped"
            )
            self._notes.warn_of(name, cause, self.file_of(int(unknown.argmax())))
        self.drop(unknown, "unknown satellite antenna")

    def drop_manoeuvres(self, surroundings: Surroundings) -> Bools:
        """Gives the points before which there was one. The wind-up is not known across it."""
        manoeuvres = surroundings.manoeuvres
        step = manoeuvres.step_of(self._recording.points.time)
        cell = step * len(self._sky.satellites) + self.column
        self.drop(in_cells(manoeuvres.in_shadow, cell), "satellite in or after the Earth's shadow")
        self.drop(in_cells(manoeuvres.in_turn, cell), "satellite in a noon or midnight turn")
        so_far = in_cells(manoeuvres.so_far, cell)
        return (np.diff(so_far, prepend=so_far[0]) > 0) & (np.diff(self.column, prepend=-1) == 0)

    def sines_of_elevation(self, position: Floats) -> Floats:
        """By point, from the value and the rate at its epoch; NaN without an orbit."""
        latitude, longitude, _ = to_geodetic(position)
        up = local_axes(latitude, longitude)[2]
        line, velocity = self._sky.position - position, self._sky.velocity
        distance = length(line)
        sine = dot(line, up) / distance
        rate = (dot(velocity, up) - sine * dot(velocity, line) / distance) / distance
        sine = in_cells(sine, self.cell) + in_cells(rate, self.cell) * (self.late_ns / NS)
        return np.minimum(sine, 1.0)
