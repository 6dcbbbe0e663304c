"""What holds for one station all day: its axes, its antennas, its weather and its tides."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.compiled import kernel
from netadj.earth.ellipsoid import local_axes, to_geodetic
from netadj.earth.loading import pole_tide
from netadj.earth.tides import solid_tide
from netadj.formats.antex.reader import Antennas
from netadj.formats.gpt3 import Gpt3Grid
from netadj.gnss.antennas import NO_CENTRE, PhaseCentres, receiver_centre
from netadj.gnss.misclosures import ZenithDelays
from netadj.gnss.recordings import Setup
from netadj.gnss.surroundings import Surroundings
from netadj.gnss.systems import SYSTEMS, system_of
from netadj.gnss.troposphere import Place, Troposphere, troposphere_at
from netadj.notes import Notes


class Site(NamedTuple):
    position: Floats  # of the marker
    axes: Floats  # the rows are east, north and up
    centres: PhaseCentres  # from the marker; `centre_of` gives their places
    troposphere: Troposphere
    displacement: Floats  # by epoch, Earth-fixed

    @property
    def zenith(self) -> ZenithDelays:
        return self.troposphere.zenith


def centre_of(setup: Array, satellite: Array) -> Ints:
    """The places among a station's phase centres, of which it has one by setup and system."""
    return setup.astype(np.int64) * len(SYSTEMS) + system_of(satellite)


def station_centres(
    setups: Sequence[Setup], wanted: Ints, antennas: Antennas, instant: int, notes: Notes
) -> PhaseCentres:
    """Only those at the `wanted` places are looked up, and warned of."""
    centres = [NO_CENTRE] * (len(setups) * len(SYSTEMS))
    for place in wanted.tolist():
        setup, system = divmod(place, len(SYSTEMS))
        centres[place] = receiver_centre(antennas, setups[setup], SYSTEMS[system], instant, notes)
    return PhaseCentres.of(centres)


def site_of(
    position: Floats,
    setups: Sequence[Setup],
    antennas: Antennas,
    weather: Gpt3Grid | None,
    loading: Array | None,
    surroundings: Surroundings,
    notes: Notes,
) -> Site:
    """With the antennas of these setups for all systems in the sky."""
    each_setup = np.arange(len(setups))[:, None]
    wanted = np.unique(centre_of(each_setup, surroundings.sky.satellites))
    centres = station_centres(setups, wanted, antennas, surroundings.noon, notes)
    return site_with(position, centres, weather, loading, surroundings)


def site_with(
    position: Floats,
    centres: PhaseCentres,
    weather: Gpt3Grid | None,
    loading: Array | None,
    surroundings: Surroundings,
) -> Site:
    """`loading` has the complex, Earth-fixed amplitudes of the waves of a BLQ file."""
    place = Place(*map(float, to_geodetic(position)))
    axes = local_axes(place.latitude, place.longitude)
    epochs, effects = surroundings.sky.epochs, surroundings.effects
    displacement = np.zeros((len(epochs), 3))
    if effects.solid_tide:
        _solid_tides(surroundings.earth, np.array(position, np.float64), displacement)
    if effects.pole_tide:
        latitude, longitude = np.array([place.latitude]), np.array([place.longitude])
        displacement += pole_tide(surroundings.table, epochs, latitude, longitude) @ axes
    if loading is not None:
        displacement += np.einsum("nw,wk->nk", surroundings.loading_waves, loading).real
    troposphere = troposphere_at(place, surroundings.noon, weather)
    return Site(position, axes, centres, troposphere, displacement)


@kernel
def _solid_tides(earth: Floats, position: Floats, out: Floats) -> None:
    for i in range(len(earth)):
        out[i, 0], out[i, 1], out[i, 2] = solid_tide(
            earth[i], position[0], position[1], position[2]
        )
