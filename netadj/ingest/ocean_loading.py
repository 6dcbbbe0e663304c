"""Ocean loading from BLQ files, worked out once for each observation."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from netadj.arrays import Array, Floats, concatenate
from netadj.earth.ellipsoid import local_axes, to_cartesian, to_geodetic
from netadj.earth.loading import loading_waves
from netadj.errors import listing
from netadj.formats.blq import read_blq
from netadj.notes import Notes
from netadj.tracking.passes import Passes

NEAR_M = 10_000.0
_ROWS_AT_ONCE = 20_000


class Loading:
    """A station takes the site of its name, or else the nearest within NEAR_M."""

    def __init__(self, paths: Iterable[Path], positions: dict[str, Floats], notes: Notes) -> None:
        self._responses: dict[str, Array] = {}
        self._wanted = bool(tables := [read_blq(path, notes) for path in paths])
        if not tables:
            return
        sites = concatenate(tables[::-1])
        latitude, longitude = np.radians([sites["latitude_deg"], sites["longitude_deg"]])
        where, names = to_cartesian(latitude, longitude, 0.0), np.char.upper(sites["station"])
        for station, position in positions.items():
            own = to_geodetic(position)[:2]
            apart = np.nan_to_num(
                np.linalg.norm(where - to_cartesian(*own, 0.0), axis=1), nan=np.inf
            )
            site = np.argmin(np.where(names == station.upper(), -1.0, apart))
            if np.isfinite(position[0]) and (
                apart[site] < NEAR_M or names[site] == station.upper()
            ):
                up, west, south = sites["amplitude_m"][site] * np.exp(
                    -1j * np.radians(sites["phase_deg"][site])
                )
                self._responses[station] = np.column_stack([-west, -south, up]) @ local_axes(*own)
        if lacking := sorted(positions.keys() - self._responses.keys()):
            notes.warn(
                f"input.loading has no site within {NEAR_M / 1000:g} km of {listing(lacking)}"
            )

    def apply(self, passes: Passes) -> Passes:
        """Gives the rows their Earth-fixed `displacement`."""
        if not self._wanted:
            return passes
        stations, which = np.unique(passes.segments.station, return_inverse=True)
        responses = np.array(
            [self._responses.get(name, np.zeros((11, 3))) for name in stations.tolist()]
        )
        time, station = passes.rows.time, passes.by_row(which)
        moved = np.empty((len(time), 3), np.float32)
        for first in range(0, len(time), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            moved[rows] = np.einsum(
                "nw,nwk->nk", loading_waves(time[rows]), responses[station[rows]]
            ).real
        return replace(passes, rows=replace(passes.rows, displacement=moved))
