"""What the metadata of an OEM's segments make of their states."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from netadj.earth.time import DAY_NS, J2000_CLOCK, NS
from netadj.errors import InputError
from netadj.formats.ccsds.oem import OemSegment, read_oem
from netadj.formats.ccsds.oem_vocabulary import OEM
from netadj.formats.orbit_frames import OF_DATE, frame_named, needs_epoch
from netadj.formats.parsing.records import Span
from netadj.formats.parsing.text import quoted
from netadj.ingest.orbits.records import OrbitFile, Records
from netadj.notes import Notes
from netadj.orbits.ephemeris import NO_SPAN, POINTS, Ephemeris

_SAME_PLACE_M = 1.0
_COARSE_M = 1.0  # an error of interpolation that is worth a warning


class Stretch(NamedTuple):
    """A segment, or its part between two impulses."""

    object_name: str
    object_id: str
    records: Records  # Earth-fixed, and the fewest that cover what is usable
    usable: Span


def oem_stretches(path: Path, notes: Notes) -> Iterator[Stretch]:
    """A segment that cannot serve is skipped with a warning, unless none can."""
    segments = read_oem(path, notes)
    objections = [_objection(segment) for segment in segments]
    if None not in objections:
        raise InputError(str(objections[0]), path, segments[0].line)
    for segment, objection in zip(segments, objections, strict=True):
        if objection:
            notes.warn(f"OEM segments were skipped because {objection}", path, segment.line)
        else:
            yield from _stretches(segment, OrbitFile("OEM", path, notes))


def _objection(segment: OemSegment) -> str | None:
    """Why the segment cannot serve as an orbit, if so."""
    frame, time = segment.metadata["REF_FRAME"], segment.states.time
    if needs_epoch(frame) and segment.frame_epoch is None:
        return f"REF_FRAME = {quoted(frame)} has no REF_FRAME_EPOCH"
    start, end = segment.usable
    if max(start, time.min()) > min(end, time.max()):
        return "the states lie outside the span from USEABLE_START_TIME to USEABLE_STOP_TIME"
    return OEM.objection("CENTER_NAME", segment.metadata["CENTER_NAME"]) or OEM.objection(
        "REF_FRAME", frame_named(frame)
    )


def _stretches(segment: OemSegment, file: OrbitFile) -> Iterator[Stretch]:
    metadata, states = segment.metadata, segment.states
    names = unquote(metadata["OBJECT_NAME"]), unquote(metadata.get("OBJECT_ID", ""))
    frame = frame_named(metadata["REF_FRAME"])
    frozen_at = _frozen_at(segment, frame, file)
    start, end = segment.usable
    for part in _between_impulses(Records(time=states.time, state=states.state, line=states.line)):
        records = file.ascending(part)
        if records.time[-1] < start or end < records.time[0]:
            continue
        first = max(int(np.searchsorted(records.time, start, "right")) - 1, 0)
        last = max(int(np.searchsorted(records.time, end)), first)
        records = file.earth_fixed(records.take(slice(first, last + 1)), frame, frozen_at)
        if metadata.get("INTERPOLATION", "").upper() == "HERMITE" and _is_coarse(records):
            cause = (
                "OEM INTERPOLATION = 'HERMITE' is unsupported, and without their velocities the"
                f" states of <<satellite>> interpolate over {_COARSE_M:g} m wrong; get closer ones"
            )
            file.notes.warn_of(names[0], cause, file.path, segment.lines["INTERPOLATION"])
        yield Stretch(*names, records, segment.usable)


def _frozen_at(segment: OemSegment, frame: str, file: OrbitFile) -> int | None:
    """Only a frame of date can be frozen. Many files give the others the epoch J2000."""
    epoch = segment.frame_epoch
    if frame in OF_DATE:
        return epoch
    if epoch is not None and abs(epoch - J2000_CLOCK) > DAY_NS:
        given = quoted(segment.metadata["REF_FRAME_EPOCH"])
        cause = f"OEM REF_FRAME_EPOCH = {given} is unsupported with {frame}, and was ignored"
        file.notes.warn(cause, file.path, segment.lines["REF_FRAME_EPOCH"])
    return None


def _between_impulses(records: Records) -> Iterator[Records]:
    """Some programs write an impulse as two states of one epoch and place, in one segment."""
    change = np.diff(records.state, axis=0)
    in_place = np.abs(change[:, :3]).max(axis=1) < _SAME_PLACE_M
    is_impulse = (np.diff(records.time) == 0) & in_place & change[:, 3:].any(axis=1)
    for ends in pairwise([0, *(np.flatnonzero(is_impulse) + 1).tolist(), len(records)]):
        yield records.take(slice(*ends))


def _is_coarse(records: Records) -> bool:
    """Whether the polynomial through the positions is far from what the velocities say."""
    if len(records) < POINTS:
        return False
    ephemeris = Ephemeris([records.piece])
    span = ephemeris.span_of(records.time)
    served = span != NO_SPAN
    if not served.any():
        return False
    velocity = ephemeris.states(span[served], records.time[served])[:, 3:6]
    slip = np.linalg.norm(velocity - records.state[served, 3:], axis=1)
    # The error is half a wave from one state to the next, which starts with that slope.
    return bool(np.median(slip) * np.median(np.diff(records.time)) / NS / np.pi > _COARSE_M)
