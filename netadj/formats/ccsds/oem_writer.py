"""Write orbits as a CCSDS OEM, version 2.0, in text: a segment for each arc."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from netadj.arrays import Floats, Ints
from netadj.earth.time import from_clock, iso, to_clock
from netadj.errors import InputError
from netadj.formats.parsing.atomic import Write, text_file
from netadj.formats.parsing.days import now
from netadj.formats.parsing.names import printable
from netadj.formats.parsing.records import checked_arc

_STATE = "%s %.9f %.9f %.9f %.12f %.12f %.12f\n"
_TRIANGLE = "".join(" ".join(["%.15e"] * row) + "\n" for row in range(1, 7))
_KM = 1000.0
_HIGHEST_DEGREE = 7  # of the interpolation that the file advises
_LONGEST_VALUE = 230  # a line may have 254 characters


def oem_segment(
    frame: str,
    satellite: str,
    time: Ints,
    states: Floats,
    covariance_time: Ints | None = None,
    covariances: Floats | None = None,
    *,
    covariance_frame: str = "",
    object_id: str = "",
    comment: str = "",
) -> str:
    """The text of states (n, 6) and covariances (k, 6, 6) in m and m/s; those may be in RTN."""
    time, states = checked_arc(time, states)
    if not len(time):
        return ""
    covariance_section = _covariances(covariance_time, covariances, covariance_frame or frame)
    if covariance_time is not None:
        within_arc = np.clip(covariance_time, time[0], time[-1]) == covariance_time
        if not within_arc.all():
            raise ValueError("a covariance must lie within its arc")
    epochs = _epochs(time)
    metadata = _metadata(frame, satellite, object_id or satellite, epochs, comment)
    rows = zip(epochs, *(states / _KM).T.tolist(), strict=True)
    return metadata + "".join(_STATE % row for row in rows) + covariance_section


class OemArcs:
    """The segments of a file that is being written."""

    def __init__(self, write: Write, frame: str) -> None:
        self.is_empty = True
        self._write = write
        self._frame = frame

    def write(self, *arc: Any, **details: Any) -> None:
        """Add one, from the arguments of `oem_segment` that follow the frame."""
        self.append(oem_segment(self._frame, *arc, **details))

    def append(self, segments: str | bytes) -> None:
        """Add some that `oem_segment` has made, in any process."""
        self._write(segments)
        self.is_empty &= not segments


@contextmanager
def oem_writer(path: Path, frame: str = "GCRF", created: int | None = None) -> Iterator[OemArcs]:
    """The file appears when the block ends without an error. The standard wants one satellite a
    file, though readers as a rule take several."""
    with text_file(path) as write:
        (epoch,) = _epochs(np.array([now() if created is None else created]))
        date = epoch[: len("2024-03-01T12:30:00")]
        write(f"CCSDS_OEM_VERS = 2.0\nCREATION_DATE = {date}\nORIGINATOR = NETADJ\n")
        arcs = OemArcs(write, frame)
        yield arcs
        if arcs.is_empty:
            raise InputError("an OEM needs at least one state", path)


def _metadata(frame: str, satellite: str, object_id: str, epochs: list[str], comment: str) -> str:
    keywords = {
        "OBJECT_NAME": satellite,
        "OBJECT_ID": object_id,
        "CENTER_NAME": "EARTH",
        "REF_FRAME": frame,
        "TIME_SYSTEM": "UTC",
        "START_TIME": epochs[0],
        "STOP_TIME": epochs[-1],
        "INTERPOLATION": "LAGRANGE",
        "INTERPOLATION_DEGREE": str(min(len(epochs) - 1, _HIGHEST_DEGREE)),
    }
    lines = [f"COMMENT {_value(comment)}\n"] if comment else []
    lines += [f"{keyword} = {_value(value)}\n" for keyword, value in keywords.items()]
    return f"\nMETA_START\n{''.join(lines)}META_STOP\n"


def _covariances(time: Ints | None, matrices: Floats | None, frame: str) -> str:
    if time is None and matrices is None:
        return ""
    time, matrices = checked_arc(time, matrices, (6, 6))
    rows, columns = np.tril_indices(6)
    triangles, frame = (matrices[:, rows, columns] / _KM**2).tolist(), _value(frame)
    blocks = [
        f"EPOCH = {epoch}\nCOV_REF_FRAME = {frame}\n" + _TRIANGLE % tuple(lower)
        for epoch, lower in zip(_epochs(time), triangles, strict=True)
    ]
    return f"COVARIANCE_START\n{''.join(blocks)}COVARIANCE_STOP\n" if blocks else ""


def _value(text: str) -> str:
    return printable(text)[:_LONGEST_VALUE]


def _epochs(time: Ints) -> list[str]:
    """In UTC, to the nanosecond."""
    clock = to_clock(time)
    texts: list[str] = np.datetime_as_string(clock.astype("M8[ns]")).tolist()
    for row in np.flatnonzero(np.abs(from_clock(clock) - time) > 1):  # within a leap second
        texts[row] = iso(int(time[row])).removesuffix("Z")
    return texts
