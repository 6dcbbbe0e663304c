import numpy as np
import pytest

from netadj.earth.time import DAY_NS, NS, iso, parse_time
from netadj.errors import InputError
from netadj.survey.limits import MOST_UNKNOWNS
from netadj.survey.spans import (
    Calendar,
    Dates,
    check_interval_count,
    dates_among,
    dates_of,
    interval_of,
    span_of,
)
from netadj.survey.unknowns import Unknown

WEEKS = Calendar.of_seconds(604_800)


def dates(start, end):
    return Dates(start and parse_time(start), end and parse_time(end))


def bias(span, station="7090"):
    return Unknown(station, "zero_set", "laser", span=span)


@pytest.mark.parametrize(
    ("term", "span", "start", "end"),
    [
        ("zero_set", "", None, None),
        ("zero_set", "2026-01-04/2026-01-11", "2026-01-04", "2026-01-11"),
        ("C2_0", "2026-01-04/2026-01-07T12:00:00Z", "2026-01-04", "2026-01-07T12:00"),
        ("timing", "before 2024-03-01T00:00:00Z", None, "2024-03-01"),
        ("timing", "from 2024-03-01T05:00:00.5Z", "2024-03-01T05:00:00.5", None),
        ("pole_y", "2016-12-31", "2016-12-31", "2016-12-31"),
        ("length_of_day", "2016-12-31", "2016-12-31", "2017-01-01"),
    ],
)
def test_from_a_span_to_its_dates_and_back(term, span, start, end):
    assert dates_of(Unknown("", term, span=span)) == dates(start, end)
    assert span_of(dates(start, end), term) == span


@pytest.mark.parametrize(
    ("rest", "start", "end"),
    [
        ("", None, None),
        (", colour 501", None, None),
        (" from 2026-02-02T01:00:50, colour 501", "2026-02-02T01:00:50", None),
        (", 2026-02-01/2026-02-08", "2026-02-01", "2026-02-08"),
        (" from 2020-01-01, colour 501, 2026-02-01/2026-02-08", "2026-02-01", "2026-02-08"),
        (" from 2026-02-03, 2026-02-01/2026-02-08", "2026-02-03", "2026-02-08"),
    ],
)
def test_the_dates_of_an_advised_bias(rest, start, end):
    unknown = bias(f"ILRS advice{rest}")
    assert dates_of(unknown) == dates(start, end)
    assert interval_of(unknown) == (dates("2026-02-01", end) if end else None)


@pytest.mark.parametrize("title", ["spring", "before the repair", "from May", "day/night"])
def test_a_title_has_no_dates(title):
    assert dates_of(bias(title)) is interval_of(bias(title)) is None


def test_a_later_break_ends_the_span_of_its_own_station():
    march, june = "from 2024-03-01T00:00:00Z", "from 2024-06-01T00:00:00Z"
    assert dates_among([bias(june), bias(march), bias(march, "7105")]) == [
        dates("2024-06-01", None),
        dates("2024-03-01", "2024-06-01"),
        dates("2024-03-01", None),
    ]


@pytest.mark.parametrize(
    ("time", "sunday", "leap_s"),
    [
        ("2016-12-31T23:59:59.999", "2016-12-25", 1),
        ("2017-01-01", "2017-01-01", 0),
        ("2015-07-04", "2015-06-28", 1),
        ("1960-08-12", "1960-08-07", 0),
    ],
)
def test_weeks_begin_on_sundays_at_midnight(time, sunday, leap_s):
    number = WEEKS.number_at(np.array(parse_time(time)))
    start, end = WEEKS.start_of(number + np.arange(2)).tolist()
    assert iso(start) == f"{sunday}T00:00:00Z"
    assert end - start == 7 * DAY_NS + leap_s * NS


def test_too_many_intervals_are_blamed_only_if_the_rest_would_fit():
    weekly = [bias("2026-01-04/2026-01-11", station).name for station in "AB"]
    stations = [Unknown(str(k), "x").name for k in range(MOST_UNKNOWNS + 1)]
    check_interval_count(stations[3:] + weekly)
    check_interval_count(stations + weekly)
    with pytest.raises(InputError, match=r"intervals of zero_set make 2 .* lengthen"):
        check_interval_count(stations[2:] + weekly)
