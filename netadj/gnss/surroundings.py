"""What all stations of a day share: Sun and Moon, and the satellites' attitude and antennas."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Array, Floats, Ints
from netadj.earth.loading import loading_waves
from netadj.earth.rotation import SUN, earth_states
from netadj.earth.table import EarthTable, earth_table
from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.formats.antex.reader import Antennas
from netadj.formats.antex.records import Antenna
from netadj.gnss.antennas import PhaseCentre, PhaseCentres, combined_centre, frequencies_of
from netadj.gnss.attitude import (
    ANY_HABIT,
    Attitude,
    Habit,
    Manoeuvres,
    habit_of,
    manoeuvres,
    nominal_attitude,
)
from netadj.gnss.sky import Sky
from netadj.gnss.systems import SYSTEMS, satellite_names, system_of
from netadj.notes import Notes


class Effects(NamedTuple):
    """Those that a project can turn off."""

    solid_tide: bool = True
    pole_tide: bool = True
    relativity: bool = True


class Surroundings(NamedTuple):
    sky: Sky
    effects: Effects
    table: EarthTable
    earth: Floats  # by epoch, as `earth_at` gives it
    loading_waves: Array  # by epoch
    attitude: Attitude
    manoeuvres: Manoeuvres
    centres: PhaseCentres  # of the satellites' antennas
    centre: Ints  # (epochs, satellites): its place in `centres`; NOWHERE without an antenna
    centre_position: Floats  # (epochs, satellites, 3), Earth-fixed; NaN without that or an orbit
    clock_rate_m_s: Floats  # by satellite

    @property
    def noon(self) -> int:
        """The instant for which a station's antennas and weather are chosen."""
        return int(self.sky.epochs[len(self.sky.epochs) // 2])


class _Fleet(NamedTuple):
    centres: list[PhaseCentre]
    centre: Ints
    habits: list[Habit]


def surroundings_of(sky: Sky, antennas: Antennas, effects: Effects, notes: Notes) -> Surroundings:
    earth = earth_states(sky.epochs)
    attitude = nominal_attitude(sky, earth[:, SUN : SUN + 3])
    fleet = _fleet(sky, antennas, notes)
    centres = PhaseCentres.of(fleet.centres)
    offset = np.where((fleet.centre == NOWHERE)[..., None], np.nan, centres.offset_m[fleet.centre])
    return Surroundings(
        sky=sky,
        effects=effects,
        table=earth_table(sky.epochs[:1], sky.epochs[-1:]),
        earth=earth,
        loading_waves=loading_waves(sky.epochs),
        attitude=attitude,
        manoeuvres=manoeuvres(sky, attitude, fleet.habits),
        centres=centres,
        centre=fleet.centre,
        centre_position=sky.position + np.einsum("esi,esij->esj", offset, attitude.axes),
        clock_rate_m_s=_clock_rates(sky),
    )


def _clock_rates(sky: Sky) -> Floats:
    """The median of the day, which a jump does not move; 0 without a clock."""
    rates = np.diff(sky.clock_m, axis=0) / (np.diff(sky.epochs) / NS)[:, None]
    known = [each[np.isfinite(each)] for each in rates.T]
    return np.array([np.median(each) if len(each) else 0.0 for each in known])


def _fleet(sky: Sky, antennas: Antennas, notes: Notes) -> _Fleet:
    fleet = _Fleet([], np.full(sky.clock_m.shape, NOWHERE), [ANY_HABIT] * len(sky.satellites))
    for column, name in enumerate(satellite_names(sky.satellites).tolist()):
        system = SYSTEMS[system_of(sky.satellites)[column]]
        for antenna, epochs in _entries(antennas, name, sky.epochs, notes):
            centre = combined_centre(antenna, system, frequencies_of(system))
            if centre is None:
                continue
            fleet.centre[epochs, column] = len(fleet.centres)
            fleet.centres.append(centre)
            habit = habit_of(antenna.type)
            fleet.habits[column] = habit or ANY_HABIT
            if habit is None:
                cause = (
                    f"the attitude of the block {antenna.type} is not known, so <<satellite>> was"
                    " left out wherever any block may leave the nominal one"
                )
                notes.warn_of(name, cause)
    return fleet


def _entries(
    antennas: Antennas, name: str, epochs: Ints, notes: Notes
) -> list[tuple[Antenna, slice]]:
    """A satellite's antennas, each with its epochs. A PRN changes hands once in a day at most."""
    try:
        first, last = (antennas.satellite(name, int(epochs[end])) for end in (0, -1))
        if first is last:
            return [(first, slice(None))] if first else []
        each = [antennas.satellite(name, instant) for instant in epochs.tolist()]
    except InputError as error:
        notes.warn(f"the antenna of the satellite {name} is not known: {error}")
        return []
    until = sum(antenna is first for antenna in each)
    since = len(each) - sum(antenna is last for antenna in each)
    spans = ((first, slice(until)), (last, slice(since, None)))
    return [(antenna, span) for antenna, span in spans if antenna]
