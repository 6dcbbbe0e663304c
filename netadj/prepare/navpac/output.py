"""The tables and the summary that the preprocessing writes.

docs/guides/navpac.md describes them.
"""

import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Columns, Ints
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.earth.time import NS, from_clock, iso, to_clock
from netadj.errors import InputError, listing
from netadj.formats.parsing.atomic import text_file, writing
from netadj.formats.tables.writer import TableWriter
from netadj.notes import Notes
from netadj.prepare.navpac.clock import HALF_TICK, Calibration, Clock
from netadj.prepare.navpac.counter import Timed
from netadj.prepare.navpac.differences import Differences
from netadj.prepare.navpac.edits import Edits
from netadj.prepare.navpac.settings import Settings
from netadj.prepare.navpac.stream import Stream
from netadj.prepare.navpac.summary_keys import Account, ClockSummary, NavpacSummary
from netadj.prepare.navpac.track_table import TrackTable

TABLES = ("observations.csv", "tracks.csv", "clock.csv", "events.csv", "skipped.csv")
SUMMARY = "summary.json"
_UNFINISHED = ".navpac-unfinished"  # by which tables without a summary are known as its own
_TIMES = ("time", "start", "end", "epoch", "sent")  # the columns that hold instants


class Outcome(NamedTuple):
    """What the steps have found."""

    settings: Settings
    stream: Stream
    timed: Timed
    calibration: Calibration
    relativity_rate: float
    used: Differences  # track after track
    tracks: TrackTable


def check_folder(out: Path, inputs: list[Path]) -> None:
    """Refuse to write over an input, or over files that no preprocessing has written."""
    written = {(out / name).resolve() for name in (*TABLES, SUMMARY)}
    for path in inputs:
        if path.resolve() in written:
            raise InputError("a result would replace this input; choose another --out", path)
    if (out / "store.zarr").exists() or (out / "store.url").exists():
        raise InputError("the folder holds an adjustment; choose another --out", out)
    present = [name for name in (*TABLES, SUMMARY) if (out / name).exists()]
    if present and not _is_preprocessed(out):
        raise InputError(
            f"the results would replace its {listing(present)}; choose another --out", out
        )


def _is_preprocessed(out: Path) -> bool:
    with suppress(OSError, ValueError, TypeError):
        return "two_minute_marks" in json.loads((out / SUMMARY).read_bytes())
    return (out / _UNFINISHED).exists()


def write(out: Path, outcome: Outcome, notes: Notes) -> NavpacSummary:
    """The summary comes last, so a folder that has one is complete."""
    with writing(out):
        out.mkdir(parents=True, exist_ok=True)
        (out / _UNFINISHED).touch()
        (out / SUMMARY).unlink(missing_ok=True)
    tables = (
        _observations(outcome),
        outcome.tracks.columns(),
        _marks(outcome),
        _events(outcome),
        _skipped(outcome.timed),
    )
    for name, table in zip(TABLES, tables, strict=True):
        times = {title: _utc(table[title]) for title in _TIMES if title in table}
        with TableWriter(out / name) as writer:
            writer.write(table | times)
    summary = _summary(outcome, notes)
    with text_file(out / SUMMARY) as append:
        append(json.dumps(summary, indent=2, ensure_ascii=False) + "\n")
    (out / _UNFINISHED).unlink()
    return summary


def _utc(instants: Ints) -> Array:
    """As text if one is within a leap second, which a datetime64 cannot hold."""
    clock = to_clock(instants)
    if (abs(from_clock(clock) - instants) > 1).any():
        return np.array([iso(each) for each in instants.tolist()])
    return clock.astype("M8[ns]")


def _observations(outcome: Outcome) -> Columns:
    used, tracks = outcome.used, outcome.tracks
    return {
        "time": used.end,
        "station": np.full(len(used), outcome.settings.host),
        "satellite": np.repeat(tracks.satellite, tracks.counts),
        "crosslink_difference_m": used.difference_m,
        "interval_s": (used.end - used.start) / NS,
        "track": np.repeat(tracks.track, tracks.counts),
    }


def _marks(outcome: Outcome) -> Columns:
    clock, marks, edits = outcome.calibration
    names = np.array([*outcome.settings.transmitter, ""])  # NO_TRANSMITTER takes the last
    return {
        "word": marks.word,
        "receiver": marks.receiver,
        "satellite_id": marks.satellite_id,
        "satellite": names[marks.transmitter],
        "clock_s": marks.tick * clock.tick_s,
        "time": clock.instants(marks.tick, HALF_TICK),
        "sent": marks.sent,
        "light_time_s": marks.light_time_s,
        "offset_s": marks.offset_s,
        "residual_s": marks.residual_s,
        "status": np.where(edits.kept, "used", edits.reasons()),
    }


def _events(outcome: Outcome) -> Columns:
    events = outcome.timed.events
    delays_ns = np.rint(np.array(outcome.settings.receiver.event_delays_s) * NS).astype(np.int64)
    recorded = outcome.calibration.clock.instants(events.tick, HALF_TICK)
    return {
        "word": events.word,
        "event": events.event,
        "time": recorded - delays_ns[events.event - 1],
    }


def _skipped(timed: Timed) -> Columns:
    counts, edits = timed.counts, timed.edits
    rows = np.flatnonzero(~edits.kept)
    rows = rows[np.argsort(counts.word[rows])]
    return {
        "word": counts.word[rows],
        "receiver": counts.receiver[rows],
        "reason": edits.reasons()[rows],
    }


def _summary(outcome: Outcome, notes: Notes) -> NavpacSummary:
    stream, timed, used, tracks = outcome.stream, outcome.timed, outcome.used, outcome.tracks
    return {
        "host": outcome.settings.host,
        "start": iso(int(used.start.min())),
        "end": iso(int(used.end.max())),
        "words": {
            "read": len(stream.words) + stream.repeated,
            "repeated": stream.repeated,
            "lost": stream.lost,
        },
        "counts": {
            **_account(timed.edits),
            "timed_backward": int(used.backward.sum()),
            "unchecked": int((~used.checked).sum()),
        },
        "doppler_marks": timed.doppler_marks._asdict(),
        "two_minute_marks": _account(outcome.calibration.edits),
        "events": len(timed.events),
        "clock": _clock_summary(outcome.calibration.clock, outcome.relativity_rate),
        "tracks": len(tracks),
        "losses_of_lock": int(tracks.losses_of_lock.sum()),
        "switches": int(tracks.switches.sum()),
        "zero_refraction": int(tracks.zero_refraction.sum()),
        "transmitters": {name: _totals(tracks, name) for name in outcome.settings.transmitter},
        "warnings": notes.listed_warnings(),
    }


def _account(edits: Edits) -> Account:
    return {"read": len(edits.kept), "used": int(edits.kept.sum()), "skipped": edits.tally()}


def _clock_summary(clock: Clock, relativity_rate: float) -> ClockSummary:
    middle_s = float(np.mean(clock.correction.domain))
    middle_tick = round(middle_s / clock.tick_s)
    return {
        "reset": iso(clock.reset),
        "coefficients": np.asarray(clock.correction.convert().coef, float).tolist(),
        "rms_s": clock.rms_s,
        "iterations": clock.iterations,
        "epoch": iso(int(clock.instants(np.array(middle_tick)))),
        "rate": float(clock.correction.deriv()(middle_s)),
        "rate_per_day": float(clock.correction.deriv(2)(middle_s)) * 86_400,
        "relativity_rate": relativity_rate,
        "sigma_drift_m_s": clock.sigma_rate * SPEED_OF_LIGHT,
    }


def _totals(tracks: TrackTable, transmitter: str) -> dict[str, int]:
    sizes = tracks.counts[tracks.satellite == transmitter]
    return {"tracks": len(sizes), "counts": int(sizes.sum())}
