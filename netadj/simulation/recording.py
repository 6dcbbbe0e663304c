"""Simulated observations as an instrument records them: ingest's conversions, backwards."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Columns, Ints, spread
from netadj.earth.orientation import retagged
from netadj.formats.parsing.names import Names, encode
from netadj.project.rules import Rules
from netadj.results.leap_seconds import LEAP
from netadj.results.tables.columns import Shown, repeated, time_columns
from netadj.simulation.observing import Drawn
from netadj.tracking.batch import Batch
from netadj.tracking.kind import INTERVAL, Kind, Simulated
from netadj.tracking.kinds import KINDS
from netadj.tracking.settings import Keys, read_settings

_RETAGGING_ROUNDS = 2  # the scales' difference hardly changes over that difference


class KindTable(NamedTuple):
    kind: str
    columns: dict[str, Array | Names]


class _Alike(NamedTuple):
    """Segments that have the same settings."""

    kind: Kind
    keys: Keys
    segments: Ints


def owners_of(drawn: Drawn, segments: Ints) -> dict[str, Names]:
    """The names of station, satellite, instrument and pass, for each of these segments."""
    batch = drawn.batch
    by_segment = {
        "station": encode(batch.segments.station.tolist()),
        "satellite": encode(batch.passes.satellite[batch.segment_pass].tolist()),
        "instrument": encode(batch.segments.instrument.tolist()),
        "pass": Names(batch.segment_pass.astype(np.int32), batch.passes.name.tolist()),
    }
    return {
        title: Names(column.codes[segments], column.names) for title, column in by_segment.items()
    }


def records(drawn: Drawn, rules: Rules) -> list[KindTable]:
    """Tables of observations. Where recording changes a term, `drawn.coefficients` follow."""
    return [_table(drawn, alike) for alike in _alike_segments(drawn.batch, rules)]


def _alike_segments(batch: Batch, rules: Rules) -> list[_Alike]:
    """The rules give one and the same object for names that they do not tell apart."""
    segments = batch.segments
    kinds = [KINDS[number] for number in segments.kind.tolist()]
    links = zip(
        segments.instrument.tolist(),
        batch.passes.satellite[batch.segment_pass].tolist(),
        segments.station.tolist(),
        [kind.name for kind in kinds],
        strict=True,
    )
    keys = [rules.keys(*link) for link in links]
    group = encode([str(id(of_segment)) for of_segment in keys]).codes
    members = [np.flatnonzero(group == number) for number in range(group.max() + 1)]
    return [_Alike(kinds[chosen[0]], keys[chosen[0]], chosen) for chosen in members]


def _table(drawn: Drawn, alike: _Alike) -> KindTable:
    batch, kind = drawn.batch, alike.kind
    channels = len(kind.channels)
    row_counts = batch.segments.rows[alike.segments]
    rows = spread(batch.row_start[alike.segments], row_counts)
    point_rows = rows[::channels]
    simulated = Simulated(
        time=batch.rows.time[point_rows],
        values=drawn.observed[rows].reshape(-1, channels),
        sine_of_elevation=drawn.modelled.sine_of_elevation[point_rows],
        segment=np.repeat(alike.segments, row_counts // channels),
        constants=batch.segments.constants,
    )
    if kind.record is None:
        observed = _in_first_form(kind, simulated, batch, point_rows)
    else:
        recorded = kind.record(simulated, read_settings(kind.settings, alike.keys))
        observed = recorded.columns
        term_names = [term.name for term in kind.terms]
        for name, change in recorded.added_to_terms.items():
            drawn.coefficients[alike.segments, term_names.index(name)] += change
    tags = _tags(simulated.time, alike.keys.get("time_scale", "UTC"))
    columns: Shown = {**time_columns(tags), **owners_of(drawn, simulated.segment), **observed}
    return KindTable(kind.name, _outside_leap_seconds(columns))


def _outside_leap_seconds(columns: Shown) -> Shown:
    """Parquet cannot hold the time of such a point, and with another it would be a blunder."""
    if LEAP not in columns:
        return columns
    kept = np.flatnonzero(np.isnan(np.asarray(columns[LEAP])))
    return {
        title: repeated(column, kept) if isinstance(column, Names) else column[kept]
        for title, column in columns.items()
        if title != LEAP
    }


def _in_first_form(kind: Kind, simulated: Simulated, batch: Batch, point_rows: Ints) -> Columns:
    """For a kind whose first form has its values, but for the unit."""
    form = kind.forms[0]
    columns = dict(zip(form.observed_titles, (simulated.values / form.scale).T, strict=True))
    if INTERVAL in form.required:
        assert batch.rows.interval is not None
        columns[INTERVAL.title] = batch.rows.interval[point_rows]
    return columns


def _tags(time: Ints, scale: str) -> Ints:
    """The instants at which UTC reads what a clock that keeps this scale reads at these."""
    tags = time
    if scale != "UTC":
        for _ in range(_RETAGGING_ROUNDS):
            tags = tags - (retagged(tags, scale) - time)
    return tags
