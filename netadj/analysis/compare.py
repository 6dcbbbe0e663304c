"""Compare two sets of station coordinates at a common epoch, or a series at each of its own."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np

from netadj.analysis.compare_keys import ComparisonSummary, OfSeries, Residual, SpanLeftOut
from netadj.analysis.coordinates import (
    UNDATED,
    Coordinates,
    Series,
    coordinate_file,
    read_coordinates,
    read_histories,
    read_series,
    series_file,
)
from netadj.analysis.differences import Differences, differences_at, figures
from netadj.analysis.helmert import FEWEST_STATIONS
from netadj.arrays import Columns, concatenate
from netadj.earth.time import DAY_NS, iso, parse_time
from netadj.errors import InputError, listing, names_in, place, suggestion, table_title
from netadj.formats.tables.writer import TableWriter
from netadj.ingest.station_files import StationFile
from netadj.notes import Notes
from netadj.paths import Location
from netadj.results.folder import check_no_result
from netadj.results.tables.columns import times

CONVENTION = "B = A + T + D·A + R × A, as the IERS has it; a residual is B minus the transformed A"


class _Span(NamedTuple):
    """What each side has for one time of a series, if anything."""

    time: int
    a: Coordinates | None
    b: Coordinates | None


def compare(
    a: Path,
    b: Path,
    *,
    epoch: str | None = None,
    parameters: int = 7,
    stations: list[str] | None = None,
    out: Location | None = None,
    history: Sequence[Path] = (),
) -> ComparisonSummary:
    """Fit B = A + T + D·A + R × A, and give what is left. `netadj.compare` has the arguments."""
    if parameters not in FEWEST_STATIONS:
        raise InputError(f"the number of parameters must be 0, 3, 6 or 7, and is {parameters}")
    notes = Notes()
    histories = read_histories(history, notes)
    first, second = (_read_side(side, histories, notes) for side in (a, b))
    if out is not None:
        _check_output(Path(out), [a, b, *history])
    in_a, in_b = set(first.stations), set(second.stations)
    names = sorted(in_a & in_b)
    if not names:
        raise InputError(
            f"no station is in both: {place(a)} has {listing(sorted(in_a), 5)},"
            f" and {place(b)} has {listing(sorted(in_b), 5)}"
        )

    chosen = _chosen(names, stations)

    of_series = OfSeries()
    if isinstance(first, Coordinates) and isinstance(second, Coordinates):
        instant = _common_epoch(first, second) if epoch is None else parse_time(epoch)
        if epoch is None and instant != UNDATED:
            _warn_if_undated(a, first, second, instant, notes)
            _warn_if_undated(b, second, first, instant, notes)
        is_chosen = np.isin(names, chosen)
        found = [differences_at(instant, (first, second), names, is_chosen, parameters, notes)]
    elif epoch is not None:
        raise InputError("a series is compared at the time of each span; leave out --epoch")
    else:
        found, left_out = _by_span(_spans(first, second), chosen, parameters, notes)
        of_series = OfSeries(spans=[figures([each]) for each in found], spans_left_out=left_out)

    is_series = bool(of_series)
    if out is not None:
        with TableWriter(Path(out)) as writer:
            writer.write(concatenate([_table(each, is_series) for each in found]))
    summary: ComparisonSummary = {
        **figures(found),
        "only_in_a": sorted(in_a - in_b),
        "only_in_b": sorted(in_b - in_a),
        "convention": CONVENTION,
        "residuals": [row for each in found for row in _rows(each, is_series)],
        **of_series,
        "warnings": notes.listed_warnings(),
    }
    return summary


def _read_side(path: Path, histories: list[StationFile], notes: Notes) -> Coordinates | Series:
    if file := series_file(path):
        return read_series(file, histories, notes)
    return read_coordinates(path, histories, notes)


def _check_output(out: Path, inputs: list[Path]) -> None:
    if out.resolve() in {(series_file(each) or coordinate_file(each)).resolve() for each in inputs}:
        raise InputError("the output cannot be one of the files to compare", out)
    check_no_result(out)


def _common_epoch(a: Coordinates, b: Coordinates) -> int:
    """The median of A's epochs, or of B's if only A has velocities to move by or A has no dates."""
    a_moves, b_moves = (any(each.velocity.any() for each in side.markers()) for side in (a, b))
    for side in (b, a) if a_moves and not b_moves else (a, b):
        if dated := sorted(each.epoch for each in side.markers() if each.epoch != UNDATED):
            return dated[len(dated) // 2]
    return UNDATED


def _warn_if_undated(
    path: Path, side: Coordinates, other: Coordinates, instant: int, notes: Notes
) -> None:
    """pandas drops the `attrs` of a DataFrame in a merge, and its epoch with them."""
    is_undated = all(each.epoch == UNDATED for each in side.markers())
    if table_title(path) and is_undated and any(each.velocity.any() for each in other.markers()):
        notes.warn(
            f"{place(path)} has no epoch, so it was taken to hold at {iso(instant)}, the other"
            " side's; if it holds at another time, give that as epoch"
        )


def _chosen(names: list[str], stations: list[str] | None) -> list[str]:
    if stations is None:
        return names
    wanted = names_in(stations, names)
    for name in wanted or [""]:  # to choose none is an error too
        if name not in names:
            raise InputError(f"the station '{name}' is not in both; {suggestion(name, names)}")
    return wanted


def _spans(a: Coordinates | Series, b: Coordinates | Series) -> list[_Span]:
    if isinstance(a, Series) and isinstance(b, Series):
        return sorted(_matched(a, b), key=lambda span: span.time)
    series = a if isinstance(a, Series) else b
    assert isinstance(series, Series)
    return [
        _Span(time, *(own if isinstance(side, Series) else side for side in (a, b)))
        for time, own in series.spans.items()
    ]


def _matched(a: Series, b: Series) -> Iterator[_Span]:
    """Spans match within half of the shortest step of either series, so each has one at most."""
    steps = [step for side in (a, b) for step in np.diff(list(side.spans)).tolist()]
    within = min(steps, default=DAY_NS) / 2
    unmatched = dict(b.spans)
    for time, of_a in a.spans.items():
        other = next((each for each in unmatched if abs(each - time) < within), None)
        yield _Span(time, of_a, None if other is None else unmatched.pop(other))
    for time, of_b in unmatched.items():
        yield _Span(time, None, of_b)


def _by_span(
    spans: Sequence[_Span], chosen: list[str], parameters: int, notes: Notes
) -> tuple[list[Differences], list[SpanLeftOut]]:
    found, left_out = [], []
    for span in spans:
        try:
            found.append(_of_span(span, chosen, parameters, notes))
        except InputError as error:
            left_out.append(SpanLeftOut(epoch=iso(span.time), reason=str(error)))
    if left_out:
        first = f"at {left_out[0]['epoch']}, {left_out[0]['reason']}"
        if not found:
            raise InputError(f"no span can be compared: {first}")
        notes.warn(f"{len(left_out):,} of {len(spans):,} spans are left out: {first}")
    return found, left_out


def _of_span(span: _Span, chosen: list[str], parameters: int, notes: Notes) -> Differences:
    if span.a is None or span.b is None:
        raise InputError(f"{'A' if span.a is None else 'B'} has no such span")
    names = sorted(set(span.a.stations) & set(span.b.stations))
    is_chosen = np.isin(names, chosen)
    # The fewest would fit almost exactly, and flatter the RMS of all spans.
    needed = FEWEST_STATIONS[parameters] + bool(parameters)
    if is_chosen.sum() < needed:
        raise InputError(f"the fit has {is_chosen.sum()} of the {needed} stations that it needs")
    return differences_at(span.time, (span.a, span.b), names, is_chosen, parameters, notes)


def _table(differences: Differences, dated: bool) -> Columns:
    columns = differences.columns()
    time = {"time": times(np.full(len(differences.names), differences.epoch))} if dated else {}
    return {"station": differences.names} | time | columns


def _rows(differences: Differences, dated: bool) -> Iterator[Residual]:
    columns = {name: column.tolist() for name, column in differences.columns().items()}
    time = {"time": iso(differences.epoch)} if dated else {}
    for values in zip(*columns.values(), strict=True):
        yield cast("Residual", dict(zip(columns, values, strict=True)) | time)
