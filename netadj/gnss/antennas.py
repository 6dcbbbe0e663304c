"""The phase centres of antennas in the ionosphere-free combination, by ANTEX's conventions.

An antenna's axes are east, north and up on the ground, and x, y and z on a satellite. On both, the
azimuth counts from the second towards the first, and the zenith or nadir angle from the third.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, Ints, offsets
from netadj.errors import InputError
from netadj.formats.antex.reader import Antennas
from netadj.formats.antex.records import NO_RADOME, Antenna, receiver_type
from netadj.gnss.recordings import Setup
from netadj.gnss.systems import GPS, System
from netadj.notes import Notes


class PhaseCentre(NamedTuple):
    offset_m: Floats  # on the antenna's axes
    variations_m: Floats  # (azimuths, zenith angles); azimuths run from 0 to 360°, or are one
    zenith_deg: Floats


NO_CENTRE = PhaseCentre(np.full(3, np.nan), np.zeros((1, 1)), np.zeros(1))


class PhaseCentres(NamedTuple):
    """Several in one table, so that points of all are looked up at once."""

    offset_m: Floats  # NaN for NO_CENTRE
    start: Ints  # in `variations_m`
    azimuths: Ints
    zeniths: Ints
    first_zenith: Floats  # in radians
    zenith_step: Floats
    variations_m: Floats

    @classmethod
    def of(cls, centres: Sequence[PhaseCentre]) -> "PhaseCentres":
        centres = centres or [NO_CENTRE]
        azimuths, zeniths = np.array([each.variations_m.shape for each in centres]).T
        first, last = np.radians([each.zenith_deg[[0, -1]] for each in centres]).T
        return cls(
            offset_m=np.array([each.offset_m for each in centres]),
            start=offsets(azimuths * zeniths)[:-1],
            azimuths=azimuths,
            zeniths=zeniths,
            first_zenith=first,
            zenith_step=np.where(zeniths > 1, last - first, 1.0) / np.maximum(zeniths - 1, 1),
            variations_m=np.concatenate([each.variations_m.ravel() for each in centres]),
        )

    def variation(self, which: Ints, direction: Floats) -> Floats:
        """To be added to the range, for unit vectors on the antennas' axes.

        It is bilinear in the two angles. Beyond the calibrated angles the last value holds.
        """
        first, second, third = direction.T
        last_row, width = self.azimuths[which] - 1, self.zeniths[which]
        row = np.arctan2(first, second) / (2 * np.pi) % 1 * last_row
        zenith = np.arccos(np.clip(third, -1, 1))
        column = (zenith - self.first_zenith[which]) / self.zenith_step[which]
        column = np.clip(column, 0, width - 1)
        top, left = row.astype(np.int64), column.astype(np.int64)
        corner = self.start[which] + top * width + left
        right, down = left < width - 1, (top < last_row) * width

        def along_row(at: Ints) -> Floats:
            here = self.variations_m[at]
            return here + (column - left) * (self.variations_m[at + right] - here)

        upper = along_row(corner)
        return upper + (row - top) * (along_row(corner + down) - upper)


def frequencies_of(system: System) -> list[str]:
    """As ANTEX names them."""
    return [f"{system.letter}{band:02}" for band in system.bands]


def combined_centre(antenna: Antenna, system: System, names: Sequence[str]) -> PhaseCentre | None:
    """From the patterns of these two frequencies, if it has them. The offset keeps its order."""
    if not all(name in antenna.patterns for name in names):
        return None
    first, second = (antenna.patterns[name] for name in names)
    a, b = system.ionosphere_free
    return PhaseCentre(
        a * first.offset_m + b * second.offset_m,
        a * first.variations_m + b * second.variations_m,
        antenna.zenith_deg,
    )


def receiver_centre(
    antennas: Antennas, setup: Setup, system: System, instant: int, notes: Notes
) -> PhaseCentre:
    """From the marker, and so with the eccentricity. An unknown one is NO_CENTRE, and warned of."""
    antenna = _receiver_antenna(antennas, setup, instant, notes)
    if antenna is None:
        return NO_CENTRE
    own = frequencies_of(system)
    names = [
        name if name in antenna.patterns else stand_in
        for name, stand_in in zip(own, frequencies_of(GPS), strict=True)
    ]
    centre = combined_centre(antenna, system, names)
    name = " ".join(antenna.type.split())
    if centre is None:
        cause = (
            f"the ANTEX entry of the antenna {name} lacks {' or '.join(own)}, so its"
            f" {system.title} observations were skipped"
        )
        notes.warn(cause, setup.file)
        return NO_CENTRE
    if names != own:
        cause = f"ANTEX has no {system.title} calibration of <<antenna>>; that of GPS was used"
        notes.warn_of(name, cause, setup.file)
    north, east, up = centre.offset_m
    return centre._replace(offset_m=np.array([east, north, up]) + setup.eccentricity)


def _receiver_antenna(
    antennas: Antennas, setup: Setup, instant: int, notes: Notes
) -> Antenna | None:
    name = " ".join(setup.antenna.split())
    try:
        antenna = antennas.receiver(setup.antenna, instant)
        if antenna is not None:
            return antenna
        bare = receiver_type(setup.antenna)[: -len(NO_RADOME)] + NO_RADOME
        antenna = antennas.receiver(bare, instant)
    except InputError as error:
        notes.warn(f"the observations with the antenna {name} were skipped: {error}", setup.file)
        return None
    if antenna is None:
        cause = (
            f"no ANTEX file of input.models has the antenna '{name}' of {setup.file}, so its"
            " observations were skipped"
        )
        notes.warn(cause, setup.file)
    else:
        cause = "ANTEX lacks the radome of <<antenna>>; the calibration without a radome was used"
        notes.warn_of(name, cause, setup.file)
    return antenna
