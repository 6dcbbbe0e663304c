"""Ocean loading from BLQ files, and the tides' geocentre, worked out once for each observation."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from netadj.arrays import Array, Bools, Floats
from netadj.columnar import Columnar
from netadj.earth.ellipsoid import local_axes, to_cartesian, to_geodetic
from netadj.earth.geocentre import CRUST_SHIFT
from netadj.earth.loading import loading_waves
from netadj.formats.blq import read_blq
from netadj.notes import Notes
from netadj.tracking.passes import Passes

NEAR_M = 10_000.0
_KEY = "input.loading"
_WAVES = 11  # of a BLQ file
_ROWS_AT_ONCE = 20_000


@dataclass(frozen=True, kw_only=True)
class _Sites(Columnar):
    name: Array  # in capitals
    foot: Floats  # its place on the ellipsoid
    # Each (sites, 3, _WAVES), for the motion up, west and south.
    amplitude_m: Floats
    phase_deg: Floats
    geocentric: Bools  # whether these have CRUST_SHIFT in them

    def serving(self, station: str, position: Floats, notes: Notes, key: str = _KEY) -> int | None:
        """The first that has the station's name and is not elsewhere, or else the nearest."""
        if not np.isfinite(position[0]):
            return None
        latitude, longitude, _ = to_geodetic(position)
        # NaN where a site does not say where it is.
        distance = np.linalg.norm(self.foot - to_cartesian(latitude, longitude, 0.0), axis=1)
        is_namesake = self.name == station.upper()
        namesakes = np.flatnonzero(is_namesake & ~(distance >= NEAR_M))
        if len(namesakes):
            return int(namesakes[0])
        if is_namesake.any():
            cause = (
                f"{key} has a site with the name of <<station>>, which was not used, since"
                f" its lon/lat lie over {NEAR_M / 1000:g} km away"
            )
            notes.warn_of(f"{station} ({distance[is_namesake].min() / 1000:.0f} km)", cause)
        distance = np.nan_to_num(distance, nan=np.inf)
        return int(np.argmin(distance)) if distance.min() < NEAR_M else None

    def response(self, site: int, position: Floats) -> Array:
        """The complex, Earth-fixed amplitudes of a station there, (_WAVES, 3)."""
        up, west, south = self.amplitude_m[site] * np.exp(-1j * np.radians(self.phase_deg[site]))
        latitude, longitude, _ = to_geodetic(position)
        return np.column_stack([-west, -south, up]) @ local_axes(latitude, longitude)


class LoadingSites:
    """A station takes the site of its name, or else the nearest; neither from beyond NEAR_M."""

    def __init__(
        self, paths: Iterable[Path], notes: Notes, geocentre: bool, key: str = _KEY
    ) -> None:
        """With `geocentre`, all stations also move about the centre of mass, with a site or not.

        Warnings name the files by their `key` in the project file.
        """
        files = [_read_sites(path, notes) for path in paths]
        self.moves = bool(files) or geocentre
        self.of_all = CRUST_SHIFT if geocentre else np.zeros((_WAVES, 3))
        self._geocentre, self._key = geocentre, key
        self._sites = _Sites.concatenate(files[::-1]) if files else None  # a later file prevails

    def response(self, station: str, position: Floats, notes: Notes) -> Array:
        """Earth-fixed, (_WAVES, 3). Times `loading_waves`, the real part is the shift."""
        sites = self._sites
        if sites is None:
            return self.of_all
        site = sites.serving(station, position, notes, self._key)
        if site is None:
            cause = f"{self._key} has no site within {NEAR_M / 1000:g} km of <<station>>"
            notes.warn_of(station, cause)
            return self.of_all
        response = sites.response(site, position)
        if self._geocentre and not sites.geocentric[site]:
            response += CRUST_SHIFT
        return response


class Loading:
    """That of the stations which observe passes."""

    def __init__(
        self,
        paths: Iterable[Path],
        positions: dict[str, Floats],
        notes: Notes,
        geocentre: bool = False,
    ) -> None:
        sites = LoadingSites(paths, notes, geocentre)
        self._moves, self._of_all = sites.moves, sites.of_all
        self._responses = {
            station: sites.response(station, position, notes)
            for station, position in positions.items()
        }

    def apply(self, passes: Passes) -> Passes:
        """Gives the rows their Earth-fixed `displacement`."""
        if not self._moves:
            return passes
        stations, segment_station = np.unique(passes.segments.station, return_inverse=True)
        responses = np.array(
            [self._responses.get(name, self._of_all) for name in stations.tolist()]
        )
        row_station = passes.by_row(segment_station)
        displacement = np.empty((len(passes.rows), 3), np.float32)
        for first in range(0, len(passes.rows), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            waves = loading_waves(passes.rows.time[rows])
            displacement[rows] = np.einsum("nw,nwk->nk", waves, responses[row_station[rows]]).real
        return replace(passes, rows=replace(passes.rows, displacement=displacement))


def _read_sites(path: Path, notes: Notes) -> _Sites:
    table = read_blq(path, notes)
    latitude, longitude = np.radians(table.latitude_deg), np.radians(table.longitude_deg)
    return _Sites(
        name=np.char.upper(table.station),
        foot=to_cartesian(latitude, longitude, 0.0),
        amplitude_m=table.amplitude_m,
        phase_deg=table.phase_deg,
        geocentric=table.geocentric,
    )
