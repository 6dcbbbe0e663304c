"""Two sets of coordinates at one epoch, and what the Helmert fits leave of their differences."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netadj.analysis.compare_keys import Fit, Fits, Offset
from netadj.analysis.coordinates import UNDATED, Coordinates, carried_to, years_to
from netadj.analysis.helmert import Estimate, Helmert, fit_helmert, fit_plain
from netadj.arrays import Array, Bools, Columns, Floats
from netadj.earth.time import iso
from netadj.formats.tables.writer import titled
from netadj.ingest.station_files import Marker
from netadj.notes import Notes

_NOTICEABLE_Y = 0.1  # a few millimetres of plate motion
_PARTS = ("east", "north", "up", "length")


class Differences(NamedTuple):
    """By station that is in both."""

    epoch: int
    names: Array
    robust: Helmert
    plain: Helmert  # of all that were chosen

    def columns(self) -> Columns:
        """B minus the transformed A."""
        return {
            "station": self.names,
            **titled("{}_m", _PARTS, _with_lengths(self.robust.local)),
            "in_fit": self.robust.used,
            **titled("plain_{}_m", _PARTS, _with_lengths(self.plain.local)),
            "in_plain_fit": self.plain.used,
        }


def differences_at(
    epoch: int,
    sides: tuple[Coordinates, Coordinates],
    names: list[str],
    chosen: Bools,
    parameters: int,
    notes: Notes,
) -> Differences:
    """`names` are of stations in both, of which the `chosen` may take part in the fits."""
    of_a, of_b = (side.in_force(names, epoch, notes) for side in sides)
    _warn_of_other_markers(names, of_a, of_b, notes)
    a = _position_at(epoch, names, of_a, of_b, notes)
    b = _position_at(epoch, names, of_b, of_a, notes)
    plain = fit_plain(a, b, parameters, chosen)
    robust = fit_helmert(a, b, parameters, _weights(of_a, of_b, chosen), chosen)
    return Differences(epoch, np.array(names), robust, plain)


def figures(epochs: Sequence[Differences]) -> Fits:
    """Of one epoch, or of several together."""
    far_off = (each.names[each.plain.used & ~each.robust.used] for each in epochs)
    of_chosen = np.vstack([each.robust.local[each.plain.used] for each in epochs])
    is_dated = len(epochs) == 1 and epochs[0].epoch != UNDATED
    return {
        "epoch": iso(epochs[0].epoch) if is_dated else None,
        "stations": len(np.unique(np.concatenate([each.names for each in epochs]))),
        **_fit([each.robust for each in epochs]),
        "left_out": np.unique(np.concatenate(list(far_off))).tolist(),
        "median_m": float(np.median(np.linalg.norm(of_chosen, axis=1))),
        "plain": _fit([each.plain for each in epochs]),
    }


def _fit(fits: list[Helmert]) -> Fit:
    residuals = _with_lengths(np.vstack([fit.local[fit.used] for fit in fits]))
    east, north, up, length = np.sqrt(np.mean(residuals**2, axis=0)).tolist()
    return Fit(
        in_fit=len(residuals),
        helmert=_mean_estimates(fits),
        rms=Offset(east_m=east, north_m=north, up_m=up, length_m=length),
    )


def _mean_estimates(fits: list[Helmert]) -> dict[str, Estimate]:
    """The sigma of a mean follows from the scatter of the fits."""
    if len(fits) == 1:
        return fits[0].estimates()
    values = np.array([fit.values for fit in fits])
    sigmas = values.std(axis=0, ddof=1) / math.sqrt(len(fits))
    return fits[0]._replace(values=values.mean(axis=0), sigmas=sigmas).estimates()


def _with_lengths(vectors: Floats) -> Floats:
    return np.column_stack([vectors, np.linalg.norm(vectors, axis=1)])


def _warn_of_other_markers(
    names: list[str], a: list[Marker], b: list[Marker], notes: Notes
) -> None:
    for name, one, other in zip(names, a, b, strict=True):
        if one.name.domes and other.name.domes and one.name.domes != other.name.domes:
            notes.warn_of(name, "the two sides have different DOMES numbers for <<station>>")


def _position_at(
    epoch: int, names: list[str], side: list[Marker], other: list[Marker], notes: Notes
) -> Floats:
    """A station that has no velocity takes the other side's."""
    positions = []
    for name, marker, opposite in zip(names, side, other, strict=True):
        moves = marker.velocity.any() or opposite.velocity.any()
        if not moves and abs(years_to(epoch, marker)) > _NOTICEABLE_Y:
            notes.warn_of(name, "there is no velocity to carry <<station>> to the common epoch")
        positions.append(carried_to(epoch, marker, opposite.velocity))
    return np.array(positions)


def _weights(a: list[Marker], b: list[Marker], chosen: Bools) -> Floats:
    """Formal sigmas are trusted to show a weak station, but not one that is better than most."""
    sigmas = [[marker.sigma for marker in side] for side in (a, b)]
    variance = np.nansum(np.square(sigmas), axis=(0, 2))  # which is the same on any axes
    typical = np.median(variance[chosen])
    return np.sqrt(typical / np.maximum(variance, typical)) if typical else np.ones(len(variance))
