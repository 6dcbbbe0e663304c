"""Numbers, angles, epochs and matrices as SINEX's columns hold them."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from netadj.arrays import Floats
from netadj.earth.time import NS, iso, to_clock
from netadj.errors import InputError
from netadj.formats.parsing.days import DAY_S
from netadj.formats.sinex.blocks import FIRST_YEAR, LAST_YEAR

_SMALLEST, _LARGEST = 1e-99, 9e99  # an exponent has two digits


def checked(values: Floats, shape: tuple[int, ...], what: str) -> Floats:
    """Fit for a field whose exponent has two digits."""
    values = np.asarray(values, float)
    size = np.abs(values)
    if values.shape != shape or not (size < _LARGEST).all():
        raise ValueError(f"the {what} must be finite and shaped {shape}")
    return np.where(size < _SMALLEST, 0.0, values)


def as_ascii(text: str, length: int) -> str:
    return "".join(letter if " " <= letter <= "~" else "?" for letter in text[:length])


def value_records(labels: list[str], values: Floats, sigmas: Floats) -> Iterator[str]:
    values = checked(np.ravel(values), (len(labels),), "values and sigmas")
    sigmas = checked(sigmas, (len(labels),), "values and sigmas")
    return map("{} {:21.14E} {:11.5E}".format, labels, values, sigmas)


def variance_records(sigmas: Floats) -> Iterator[str]:
    """A diagonal matrix; zeros are left out."""
    for index, sigma in enumerate(sigmas.tolist(), 1):
        if sigma:
            yield f" {index:5d} {index:5d} {sigma * sigma:21.14E}"


def triangle_records(matrix: Floats) -> Iterator[str]:
    """The lower triangle, a row's records at a time.

    A record has three values, which are a station's neighbouring parameters. Those of zeros alone
    are left out, but for the record that ends at the diagonal.
    """
    indices = np.arange(len(matrix)) + 1
    for row, index in enumerate(indices.tolist()):
        last_start = row - row % 3  # the column at which the last record begins
        threes = matrix[row, :last_start].reshape(-1, 3)
        full_records = np.column_stack([indices[:last_start:3], threes])[threes.any(axis=1)]
        last_values = matrix[row, last_start : row + 1].tolist()
        # One format for the whole row is faster than one for each record.
        layout = f" {index:5d} %5d %21.14E %21.14E %21.14E\n" * len(full_records)
        layout += f" {index:5d} %5d" + " %21.14E" * len(last_values)
        yield layout % (*full_records.ravel().tolist(), indices[last_start], *last_values)


def sexagesimal(angle_rad: float) -> str:
    """Degrees, minutes and seconds, rounded first so that neither of the last two comes to 60."""
    tenths_a_minute, tenths_a_degree = 600, 36_000  # of an arcsecond
    total = round(abs(math.degrees(angle_rad)) * tenths_a_degree) % (360 * tenths_a_degree)
    degrees, rest = divmod(total, tenths_a_degree)
    minutes, tenths = divmod(rest, tenths_a_minute)
    signed_degrees = f"-{degrees}" if angle_rad < 0 else str(degrees)
    return f"{signed_degrees:>3} {minutes:2d} {tenths / 10:4.1f}"


def epoch_text(instant: int) -> str:
    """To the nearest second."""
    seconds = (int(to_clock(np.array(instant))) + NS // 2) // NS
    day = datetime(1970, 1, 1) + timedelta(seconds=seconds)
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        cause = f"SINEX holds the years {FIRST_YEAR} to {LAST_YEAR}, and not {iso(instant)}"
        raise InputError(cause)
    return f"{day:%y:%j}:{seconds % DAY_S:05d}"
