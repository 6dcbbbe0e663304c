"""What to say of a title that names no column. No advice ever changes the unit that it has."""

from collections.abc import Sequence
from difflib import SequenceMatcher, get_close_matches

from netadj.formats.parsing.text import quoted
from netadj.formats.tables.columns import Column
from netadj.formats.tables.units import CALENDAR, Unit, words_of

_LONGEST_TITLE = 60  # the search for a near name is slow on long text
_MOST_UNIT_WORDS = 3  # as in "mm per year"
_MOST_LISTED = 20
_SHORTEST_ABBREVIATION = 3
_ALIKE = 0.6  # as in difflib
_OF_SIGMAS = {"sigma", "sig", "sd", "std", "stdev", "stddev", "err", "error", "uncertainty"}
# By words in its title, what to do with a column that looks as if it bears on the result.
_ADVICE = {
    "unit units": "put the unit in the heading of its column, as in x_km or range_km",
    "timescale timesystem timesys timezone tz": (
        "times are UTC, unless they have an offset or the project sets time_scale for observations"
    ),
    "frame datum ellipsoid crs epsg equinox": (
        "the project sets the datum, the ellipsoid and the equinox, and only states have a frame"
    ),
    "bias delay correction corr offset calibration": (
        "apply it to the values, or give it in the project"
    ),
    "weight variance": "give sigmas instead",
    "flag valid use used quality outlier reject fixed": "every row is taken alike",
    "geoid undulation orthometric msl": "heights must be above the ellipsoid",
}


def of_unknown(title: str, absent: Sequence[Column]) -> str:
    """The warning, given the columns that the header lacks."""
    if not title:
        return "a column without a name was ignored"
    cause = f"the unknown column {quoted(title)} was ignored"
    words = _words(title)
    for marks, advice in _ADVICE.items():
        if {*words, "".join(words)} & set(marks.split()):
            return f"{cause}, though it may bear on the result; {advice}"
    if nearest := _nearest(words, absent):
        return f"{cause}; did you mean {_name_for(words, nearest)}?"
    names = [column.name for column in absent]
    rest = ", ..." if len(names) > _MOST_LISTED else ""
    return f"{cause}; the choices are {', '.join(names[:_MOST_LISTED])}{rest}" if names else cause


def of_missing(column: Column, unknown: Sequence[str], header: Sequence[str]) -> str:
    """The error, given the titles that name no column."""
    cause = f"the column '{column.name}' is missing"
    titles = {"_".join(_words(title)): title for title in unknown}
    first_word = column.name.split("_")[0]
    near = get_close_matches(column.name, titles, n=1) or get_close_matches(
        first_word, titles, n=1, cutoff=0.5
    )
    if not near:
        return f"{cause}; the header has {', '.join(map(quoted, header[:_MOST_LISTED]))}"
    title = titles[near[0]]
    cause += f"; is {quoted(title)} meant to be it?"
    return f"{cause} Then name it {_name_for(_words(title), column)}" if column.quantity else cause


def _words(title: str) -> list[str]:
    return words_of(title[:_LONGEST_TITLE])


def _nearest(words: list[str], columns: Sequence[Column]) -> Column | None:
    """By the names without their units. One that may have the title's unit goes first."""
    if is_sigma := not _OF_SIGMAS.isdisjoint(words):
        words = ["sigma", *(word for word in words if word not in _OF_SIGMAS)]
    merits = {}
    for column in columns:
        stem = column.quantity.stem if column.quantity else column.name
        has_unit = _unit_in(words, column) is not None
        beginnings = ("_".join(words[:count]) for count in range(1, len(words) + 1))
        likeness = max((_likeness(each, stem) for each in beginnings), default=0.0)
        if likeness >= _ALIKE and (stem.startswith("sigma") or not is_sigma):
            merits[column] = has_unit, likeness, len(stem)
    return max(merits, key=merits.__getitem__, default=None)


def _likeness(typed: str, stem: str) -> float:
    """From 0 to 1. An abbreviation, such as "lat", is alike."""
    is_short_for = len(typed) >= _SHORTEST_ABBREVIATION and stem.startswith(typed)
    return max(SequenceMatcher(None, typed, stem).ratio(), _ALIKE if is_short_for else 0.0)


def _unit_in(words: list[str], column: Column) -> Unit | None:
    """That of the column's units in which a title ends."""
    units = column.quantity.dimension.units if column.quantity else {}
    endings = ("".join(words[-count:]) for count in range(_MOST_UNIT_WORDS, 0, -1))
    return next((units[ending] for ending in endings if ending in units), None)


def _name_for(words: list[str], column: Column) -> str:
    """What a title should be, to name this column."""
    quantity, unit = column.quantity, _unit_in(words, column)
    if quantity is None:
        return f"'{column.name}'"
    if column.is_time and unit in (None, CALENDAR):
        return f"'{column.name}', which is UTC"
    if unit is None:
        return f"'{quantity.stem}' with its unit after it ({quantity.dimension.examples})"
    return f"'{quantity.name_in(unit)}'"
