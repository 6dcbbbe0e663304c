"""The steps of the preprocessing, in order."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, cast

import numpy as np

from netadj.arrays import Columns, take
from netadj.earth.time import NS, parse_time
from netadj.errors import InputError, listing
from netadj.formats.navpac import DOPPLER, DOPPLER_MARK, EVENT, MINUTE_MARK, Ranges, read_words
from netadj.notes import Notes
from netadj.prepare.navpac import differences, output, sorting
from netadj.prepare.navpac.clock import Clock, ClockError, calibrate
from netadj.prepare.navpac.counter import time_words
from netadj.prepare.navpac.edits import Edits
from netadj.prepare.navpac.geometry import Flights
from netadj.prepare.navpac.settings import Receiver, Settings
from netadj.prepare.navpac.track_table import describe
from netadj.project.files import find_files
from netadj.project.schema import Project
from netadj.project.toml import Document

Location = str | PathLike[str]
_OLDEST_RESET_S = 1e9


def navpac(
    settings: Location,
    out: Location,
    *,
    data: Location | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Turn NAVPAC's decoded words into range differences, and write them into the folder `out`.

    `data` is where the input paths begin, and `overrides` sets dotted keys over the file's.
    Returns what `out/summary.json` holds.
    """
    document = Document.read(Path(settings)).override(overrides)
    rules, notes = document.validate(Settings), Notes()
    folder = Path(settings).parent if data is None else Path(data)
    files = find_files(cast(Project, rules), document, folder)  # which reads only `input`
    streams, orbits = (
        [folder / file.name for file in files if file.kind == kind] for kind in ("words", "orbits")
    )
    output.check_folder(Path(out), [*streams, *orbits])
    flights = _flights(orbits, rules, document, notes)
    words, repeated = read_words(streams, _ranges(rules.receiver), notes)
    timed = time_words(words, rules.receiver, streams, _tick_of_date(rules, document))
    try:
        clock, mark_edits = calibrate(timed.marks, rules, flights)
    except ClockError as error:
        raise document.error(error.cause, ("clock",)) from None

    counts, edits, marks = timed.counts, timed.edits, take(timed.marks, mark_edits.kept)
    loss = differences.host_loss(flights, int(marks["sent"].min()), int(marks["sent"].max()))
    _convert(counts, edits, marks, clock, loss, rules, flights)
    rows, track = sorting.gather(counts, edits, marks, rules)
    if not len(rows):
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in edits.tally().items())
        raise InputError(f"no Doppler word is usable: {reasons}", streams[0])
    kept = edits.kept[rows]
    track, tracks = describe(take(counts, rows), kept, track, rules, flights)
    used = take(counts, rows[kept]) | {"track": track[kept]}

    read = len(words["word"])
    stream = {"read": read + repeated, "repeated": repeated}
    stream["lost"] = int(np.ptp(words["word"])) + 1 - read
    found = output.Found(rules, stream, timed, clock, mark_edits, loss, used, tracks)
    return output.write(Path(out), found, notes)


def _ranges(receiver: Receiver) -> Ranges:
    ranges = {("event", EVENT): (1, len(receiver.event_delays_s))}
    for kind in DOPPLER, DOPPLER_MARK, MINUTE_MARK:
        ranges["receiver", kind] = 1, len(receiver.delays_s)
    for kind in DOPPLER_MARK, MINUTE_MARK, EVENT:
        bits = receiver.mark_bits if kind == MINUTE_MARK else receiver.clock_bits
        ranges["clock_count", kind] = 0, 2**bits - 1
    return ranges | {("time_over_count", DOPPLER): (0, receiver.count_ticks)}


def _flights(paths: list[Path], rules: Settings, document: Document, notes: Notes) -> Flights:
    if rules.host in rules.transmitter:
        raise document.error(f"the host {rules.host} is a transmitter too", ("host",))
    flights = Flights(paths, rules, notes)
    if rules.host not in flights.known:
        cause = f"no orbit is of the host {rules.host}; the orbits are of {listing(flights.known)}"
        raise document.error(cause, ("host",))
    for name in sorted(rules.transmitter.keys() - flights.known):
        notes.warn(f"no orbit is of the transmitter {name}, so its words are skipped")
    return flights


def _tick_of_date(rules: Settings, document: Document) -> int | None:
    if rules.clock.date is None:
        return None
    seconds = (parse_time(rules.clock.date) - parse_time(rules.clock.reset)) / NS
    if not -86_400 <= seconds <= _OLDEST_RESET_S:  # a date alone is its midnight
        cause = "clock.date must be after clock.reset, by 30 years at most"
        raise document.error(cause, ("clock", "date"))
    return round(seconds / rules.receiver.tick_s)


def _convert(
    counts: Columns,
    edits: Edits,
    marks: Columns,
    clock: Clock,
    loss: float,
    rules: Settings,
    flights: Flights,
) -> None:
    """Add each count's instants "from" and "time", its "transmitter" and its "difference"."""
    receiver, limits = rules.receiver, rules.limits
    for instant, tick in ("from", "start"), ("time", "end"):
        counts[tick] = np.where(edits.kept, counts[tick], marks["tick"][0])
        counts[instant] = clock.instants(counts[tick])
    refraction = differences.refraction_cycles(counts, receiver)
    large = abs(refraction) > limits.refraction_cycles
    counts["no_refraction"] = refraction == 0
    # The wavelength and the nominal beat depend on the transmitter, which is not yet known.
    counted = np.column_stack(
        [
            differences.counted_m(counts, refraction * ~large, each.offset, receiver)
            for each in rules.transmitter.values()
        ]
    )
    counts["differences"] = counted + differences.oscillator_m(counts, clock, loss)[:, None]
    sorting.identify(counts, edits, marks, sorting.predict(counts, rules, flights), rules)
    chosen = counts["differences"] if rules.clock.remove_rate else counted
    counts["difference"] = chosen[np.arange(len(chosen)), counts["transmitter"]]
    edits.drop(abs(counts["difference"]) > limits.difference_m, "range difference too large")
    edits.drop(large, "refraction count too large")
    if not limits.keep_zero_refraction:
        edits.drop(counts["no_refraction"], "zero refraction count")
