"""The steps of the preprocessing, in order."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from netadj.earth.time import NS, parse_time
from netadj.errors import InputError, listing
from netadj.ingest.earth import installed_shortfalls
from netadj.notes import Notes
from netadj.paths import Location
from netadj.prepare.navpac import output
from netadj.prepare.navpac.clock import ClockError, calibrate
from netadj.prepare.navpac.counter import time_words
from netadj.prepare.navpac.differences import convert, mean_relativity_rate
from netadj.prepare.navpac.geometry import Flights
from netadj.prepare.navpac.settings import Settings
from netadj.prepare.navpac.stream import Stream, read_stream
from netadj.prepare.navpac.summary_keys import NavpacSummary
from netadj.prepare.navpac.track_table import describe
from netadj.prepare.navpac.tracks import gather, split_long_tracks
from netadj.project.files import finding_files, paths_by_key
from netadj.project.toml import Document, FileOrKeys, data_folder

_OLDEST_RESET_S = 1e9


def navpac(
    keys: FileOrKeys,
    out: Location,
    *,
    data: Location | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> NavpacSummary:
    """Turn NAVPAC's decoded words into range differences, and write them into the folder `out`.

    `data` is where the input paths begin, and `overrides` sets dotted keys over the file's.
    Returns what `out/summary.json` holds.
    """
    document = Document.of(keys).override(overrides)
    settings = document.validate(Settings)
    folder, notes = data_folder(keys, data), Notes()
    with finding_files(settings.input, document, folder) as files:
        paths = paths_by_key(files, folder)
        output.check_folder(Path(out), paths["words"] + paths["orbits"])
        flights = _read_flights(paths["orbits"], settings, document, notes)
        stream = read_stream(paths["words"], settings.receiver, notes)
    outcome = _process(stream, flights, settings, document)
    marks = outcome.calibration.marks.take(outcome.calibration.edits.kept)
    for cause in installed_shortfalls(int(marks.sent.max())):
        notes.warn(cause)
    return output.write(Path(out), outcome, notes)


def _process(
    stream: Stream, flights: Flights, settings: Settings, document: Document
) -> output.Outcome:
    timed = time_words(stream, settings.receiver, _tick_of_date(settings, document))
    try:
        calibration = calibrate(timed.marks, settings, flights)
    except ClockError as error:
        raise document.error(error.cause, ("clock",)) from None

    marks = calibration.marks.take(calibration.edits.kept)
    relativity_rate = mean_relativity_rate(flights, int(marks.sent.min()), int(marks.sent.max()))
    differences = convert(
        timed.counts, timed.edits, marks, calibration.clock, relativity_rate, settings, flights
    )

    members = gather(differences, timed.edits, marks, settings)
    if not len(members.counts):
        raise InputError(f"no Doppler word is usable: {timed.edits.tally_text()}", stream.paths[0])
    tracks = split_long_tracks(members, settings.split, flights)
    return output.Outcome(
        settings=settings,
        stream=stream,
        timed=timed,
        calibration=calibration,
        relativity_rate=relativity_rate,
        used=tracks.counts,
        tracks=describe(members, tracks, settings, flights),
    )


def _read_flights(
    paths: list[Path], settings: Settings, document: Document, notes: Notes
) -> Flights:
    host = settings.host
    if host in settings.transmitter:
        raise document.error(f"the host {host} is a transmitter too", ("host",))
    flights = Flights(paths, settings, notes)
    if host not in flights.known:
        cause = f"no orbit is of the host {host}; the orbits are of {listing(flights.known)}"
        raise document.error(cause, ("host",))
    for name in sorted(settings.transmitter.keys() - flights.known):
        notes.warn_of(name, "words are skipped, as there is no orbit of <<transmitter>>")
    return flights


def _tick_of_date(settings: Settings, document: Document) -> int | None:
    """About what the clock had counted at `clock.date`, which tells its earlier roll-overs."""
    if settings.clock.date is None:
        return None
    seconds = (parse_time(settings.clock.date) - parse_time(settings.clock.reset)) / NS
    if not -86_400 <= seconds <= _OLDEST_RESET_S:  # a date alone is its midnight
        cause = "clock.date must be after clock.reset, by 30 years at most"
        raise document.error(cause, ("clock", "date"))
    return round(seconds / settings.receiver.tick_s)
