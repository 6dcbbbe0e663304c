"""The tables and the summary that the preprocessing writes."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from netadj.arrays import Array, Columns, Ints, take
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.earth.time import NS, from_clock, iso, to_clock
from netadj.errors import InputError
from netadj.formats.parsing.atomic import text_file, writing
from netadj.formats.tables.writer import TableWriter
from netadj.notes import Notes
from netadj.prepare.navpac.clock import Clock
from netadj.prepare.navpac.counter import Timed
from netadj.prepare.navpac.edits import Edits
from netadj.prepare.navpac.settings import Settings

TABLES = ("observations.csv", "tracks.csv", "clock.csv", "events.csv", "skipped.csv")
SUMMARY = "summary.json"
_TIMES = ("time", "start", "end", "epoch", "sent")


class Found(NamedTuple):
    settings: Settings
    stream: dict[str, int]
    timed: Timed
    clock: Clock
    mark_edits: Edits
    host_loss: float
    used: Columns
    tracks: Columns


def check_folder(out: Path, inputs: list[Path]) -> None:
    """Refuse to write over an input, or over the results of an adjustment."""
    written = {(out / name).resolve() for name in (*TABLES, SUMMARY)}
    for path in inputs:
        if path.resolve() in written:
            raise InputError("a result would replace this input; choose another --out", path)
    if (out / "store.zarr").exists():
        raise InputError("the folder holds an adjustment; choose another --out", out)


def write(out: Path, found: Found, notes: Notes) -> dict[str, Any]:
    """The summary comes last, so a folder that has one is complete."""
    with writing(out):
        out.mkdir(parents=True, exist_ok=True)
        (out / SUMMARY).unlink(missing_ok=True)
    tables = _observations(found), found.tracks, _marks(found), _events(found), _skipped(found)
    for name, table in zip(TABLES, tables, strict=True):
        with TableWriter(out / name) as writer:
            writer.write({k: _utc(v) if k in _TIMES else v for k, v in table.items()})
    summary = _summary(found)
    summary["warnings"] = [
        {"cause": cause, "count": count, "first": notes.first_place.get(cause)}
        for cause, count in notes.warnings.items()
    ]
    with text_file(out / SUMMARY) as append:
        append(json.dumps(summary, indent=2, ensure_ascii=False) + "\n")
    return summary


def _utc(instants: Ints) -> Array:
    """As text if one is within a leap second, which a datetime64 cannot hold."""
    clock = to_clock(instants)
    if (abs(from_clock(clock) - instants) > 1).any():
        return np.array([iso(each) for each in instants.tolist()])
    return clock.astype("M8[ns]")


def _observations(found: Found) -> Columns:
    used, tracks = found.used, found.tracks
    return {
        "time": used["time"],
        "station": np.full(len(used["time"]), found.settings.host),
        "satellite": tracks["satellite"][used["track"]],
        "crosslink_difference_m": used["difference"],
        "interval_s": (used["time"] - used["from"]) / NS,
        "track": tracks["track"][used["track"]],
    }


def _marks(found: Found) -> Columns:
    marks, edits = found.timed.marks, found.mark_edits
    return {
        **{name: marks[name] for name in ("word", "receiver", "satellite_id")},
        "satellite": np.array([*found.settings.transmitter, ""])[marks["transmitter"]],
        "clock_s": marks["tick"] * found.clock.tick_s,
        "time": found.clock.instants(marks["tick"], 0.5),
        **{name: marks[name] for name in ("sent", "light_time_s", "offset_s", "residual_s")},
        "status": np.where(edits.kept, "used", edits.reasons()),
    }


def _events(found: Found) -> Columns:
    events = found.timed.events
    delay = np.rint(np.array(found.settings.receiver.event_delays_s) * NS).astype(np.int64)
    time = found.clock.instants(events["tick"], 0.5) - delay[events["event"] - 1]
    return {"word": events["word"], "event": events["event"], "time": time}


def _skipped(found: Found) -> Columns:
    counts, edits = found.timed.counts, found.timed.edits
    table = {"word": counts["word"], "receiver": counts["receiver"], "reason": edits.reasons()}
    table = take(table, ~edits.kept)
    return take(table, np.argsort(table["word"]))


def _account(edits: Edits) -> dict[str, Any]:
    return {"read": len(edits.kept), "used": int(edits.kept.sum()), "skipped": edits.tally()}


def _summary(found: Found) -> dict[str, Any]:
    clock, tracks, used = found.clock, found.tracks, found.used
    middle = float(np.mean(clock.correction.domain))
    rate = float(clock.correction.deriv()(middle))
    timing = {
        "timed_backward": int(used["backward"].sum()),
        "unchecked": int((~used["checked"]).sum()),
    }
    return {
        "host": found.settings.host,
        "start": iso(int(used["from"].min())),
        "end": iso(int(used["time"].max())),
        "words": found.stream,
        "counts": _account(found.timed.edits) | timing,
        "doppler_marks": found.timed.doppler_marks,
        "two_minute_marks": _account(found.mark_edits),
        "events": len(found.timed.events["word"]),
        "clock": {
            "reset": iso(clock.reset),
            "coefficients": clock.correction.convert().coef.tolist(),
            "rms_s": clock.rms_s,
            "iterations": clock.iterations,
            "epoch": iso(int(clock.instants(np.array(round(middle / clock.tick_s))))),
            "rate": rate,
            "rate_per_day": float(clock.correction.deriv(2)(middle)) * 86_400,
            "relativity_rate": found.host_loss,
            "sigma_drift_m_s": clock.sigma_rate * SPEED_OF_LIGHT,
        },
        "tracks": len(tracks["track"]),
        **{k: int(tracks[k].sum()) for k in ("losses_of_lock", "switches", "zero_refraction")},
        "transmitters": {
            name: {
                "tracks": int((own := tracks["satellite"] == name).sum()),
                "counts": int(tracks["counts"][own].sum()),
            }
            for name in found.settings.transmitter
        },
    }
