from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from netadj.earth.time import parse_time
from netadj.formats.parsing.dates import day_first, parse_instant
from netadj.formats.parsing.numbers import decimal_mark, parse_angle, parse_number
from tests.formats.samples import tai


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-02 13:05",
        "2024/3/2 13:05:00 UTC",
        "2024-03-02T14:35:00,000+01:30",
        "2024-03-03T01:05+12",
        "2024-062T13:05:00",
        "20240302T130500Z",
        "02.03.2024 13:05",
        "2-Mar-2024 1:05 PM",
        "March 2, 2024, 1:05:00\u202fpm",
        "Sat, 02 Mar 2024 13:05:00 GMT",
    ],
)
def test_spellings_of_one_time(text):
    assert parse_instant(text) == tai("2024-03-02T13:05")


@given(st.datetimes(datetime(1958, 1, 1), datetime(2100, 1, 1)))
def test_an_american_time_equals_its_iso_form(time):
    assert parse_instant(f"{time:%m/%d/%Y %I:%M:%S.%f %p}", False) == parse_time(time.isoformat())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("01/02/2024", "which is the day"),
        ("45352.5", "bare number"),
        ("2024-02-30", "not a date"),
        ("2023-366", "not a date"),
        ("9999-01-01", "not a date"),
        ("2024-03-01T25:00", "time of day"),
        ("2024-03-01T23:59:60", "no leap second"),
        ("2024-03-01 12:00 CET", "not a UTC date"),
        ("2 Mar 2024 CET", "not a UTC date"),
        ("1/2/24", "four-digit year"),
    ],
)
def test_bad_times(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_instant(text)


def test_evidence_of_day_order_and_decimal_mark():
    assert day_first(["01/02/2024", "13/02/2024"]) is True
    assert day_first(["01/02/2024", "02/13/2024"]) is False
    assert day_first(["13/02/2024", "02/13/2024"]) is None
    assert decimal_mark(["1,234", "1.234", "7"]) is None
    assert decimal_mark(["1,234", "0,123"]) == ","
    assert decimal_mark(["1,234,567"]) == "."


@given(st.integers(-(10**12), 10**12), st.sampled_from([",.", ".,", " ,", "\u00a0,", "'."]))
def test_grouped_numbers(hundredths, marks):
    text = f"{hundredths / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert parse_number(text, None) == hundredths / 100


@pytest.mark.parametrize(
    ("text", "mark"), [("1,234", None), ("1,234", "."), ("1.234", ","), ("1_0", "."), ("1 2", ".")]
)
def test_doubtful_numbers_are_refused(text, mark):
    with pytest.raises(ValueError, match=r"ambiguous|not a number"):
        parse_number(text, mark)


@pytest.mark.parametrize(
    "text",
    [
        "-0.51",
        "\u22120,51°",
        "0.51 S",
        "-0 30 36",
        "-0:30:36",
        "S 0°30.6'",
        "0°30′36″S",
        "-0d30m36s",
    ],
)
def test_spellings_of_one_latitude(text):
    assert parse_angle(text, "ns") == pytest.approx(-0.51, abs=1e-14)


@pytest.mark.parametrize("text", ["10 61 0", "-10 S", "10 E", "10 5.5 3"])
def test_bad_latitudes(text):
    with pytest.raises(ValueError, match=r"minutes|hemisphere"):
        parse_angle(text, "ns")
