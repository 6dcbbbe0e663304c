import erfa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netadj.earth.time import DAY_NS, NS, SCALES, from_clock, from_day, iso, parse_time, to_clock
from netadj.errors import InputError


def clock(*texts):
    return np.array(texts, dtype="datetime64[ns]").astype(np.int64)


def test_utc_matches_erfa_at_both_ends_of_every_month():
    months = np.arange("1961-02", "2024-01", dtype="datetime64[M]").astype("datetime64[ns]")
    readings = np.concatenate([months.astype(np.int64), months.astype(np.int64) - NS])
    days, ns = np.divmod(readings, DAY_NS)
    expected = erfa.dat(*erfa.jd2cal(2440587.5 + days, ns / DAY_NS)) * NS
    np.testing.assert_allclose(from_clock(readings) - readings, expected, rtol=0, atol=1)


@pytest.mark.parametrize(
    ("scale", "ahead_of_utc_ms"),
    {
        "TAI": 37_000,
        "TT": 69_184,
        "GPS": 18_000,
        "GAL": 18_000,
        "QZS": 18_000,
        "BDT": 4000,
        "GLO": 0,
    }.items(),
)
def test_scales_in_2020(scale, ahead_of_utc_ms):
    utc = clock("2020-06-01")
    assert to_clock(from_clock(utc), scale) - utc == ahead_of_utc_ms * 10**6


@pytest.mark.parametrize("scale", SCALES)
def test_readings_come_back_to_the_nanosecond(scale):
    readings = np.random.default_rng(0).integers(*clock("1950-01-01", "2040-01-01"), 20_000)
    np.testing.assert_array_equal(to_clock(from_clock(readings, scale), scale), readings)


def test_dates_before_1961_have_no_offset():
    assert from_clock(clock("1957-10-04")) == clock("1957-10-04")


def test_a_leap_second_lies_between_its_neighbours():
    instants = from_day(np.array([57753, 57753, 57754]), np.array([86_399, 86_400, 0]) * NS)
    assert np.diff(instants).tolist() == [NS, NS]
    assert [iso(t) for t in instants] == [
        "2016-12-31T23:59:59Z",
        "2016-12-31T23:59:60Z",
        "2017-01-01T00:00:00Z",
    ]


@pytest.mark.parametrize(
    ("text", "utc"),
    [
        ("2024-02-29", "2024-02-29T00:00:00Z"),
        (" 2024-02-29 12:30 ", "2024-02-29T12:30:00Z"),
        ("2024-03-01T01:00:00,50+02:00", "2024-02-29T23:00:00.5Z"),
        ("2024-03-01T01:00:00-0330", "2024-03-01T04:30:00Z"),
        ("1966-07-01T01:02:03.1234567899Z", "1966-07-01T01:02:03.123456789Z"),
        ("2017-01-01T00:59:60.999999999+01", "2016-12-31T23:59:60.999999999Z"),
        ("1971-12-31T23:59:60.1", "1971-12-31T23:59:60.1Z"),
    ],
)
def test_text(text, utc):
    assert iso(parse_time(text)) == utc


@given(st.integers(63_072_010 * NS, 9 * 10**18))
def test_text_keeps_every_nanosecond(instant):
    assert parse_time(iso(instant)) == instant


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not a time like"),
        ("1/3/2024", "not a time like"),
        ("2024-03-01T00:00+25:00", "not a time like"),
        ("2023-02-29", "not a valid time"),
        ("2024-03-01T25:00", "hour"),
        ("2015-12-31T23:59:60", "no second 60"),
        ("2016-12-31T23:58:60", "no second 60"),
        ("2016-12-31T23:59:61", "no second 61"),
        ("2263-01-01", "outside the years"),
        ("0000-01-01", "outside the years"),
    ],
)
def test_bad_text(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_time(text)


def test_an_unknown_scale_lists_the_choices():
    with pytest.raises(InputError, match=r"'UT1'.*UTC, TAI, TT, GPS"):
        from_clock(clock("2020-01-01"), "UT1")


def test_dates_that_would_overflow_are_refused():
    with pytest.raises(InputError, match="outside"):
        from_day(np.array([2_460_000]), np.array([0]))
    with pytest.raises(InputError, match="missing"):
        from_clock(clock("NaT"))
