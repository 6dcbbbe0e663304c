"""The IERS's series of Earth orientation and tables of leap seconds, up to what a run uses."""

import gzip
import re
from datetime import date
from pathlib import Path

import erfa
import numpy as np
import pytest
from astropy_iers_data import IERS_A_FILE, IERS_B_FILE, IERS_LEAP_SECOND_FILE

from netadj.earth.nutation import offsets_from_1980
from netadj.earth.orientation import installed_series
from netadj.errors import InputError
from netadj.formats.iers import read_orientation
from netadj.formats.leap_seconds import read_leap_seconds
from netadj.ingest.earth import installed_leap_seconds, read_earth
from tests.iers_files import c04_14, c04_20, c04_csv, final_rows, finals, finals_csv, mjd_of

ROWS = final_rows("2016-12-25", "2017-01-08")  # with a leap second
FORMS = [finals, finals_csv, c04_14, c04_20, c04_csv]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_values(form, save, notes):
    for content in form(ROWS), gzip.compress(form(ROWS).replace("\n", "\r\n").encode()):
        daily = read_orientation(save(content), notes)
        assert np.column_stack([daily.mjd, daily.values]) == pytest.approx(ROWS, rel=1e-14)
        assert daily.measured.all() and not notes.causes()


@pytest.mark.parametrize("separators", [(",", "."), (";", ","), ("\t", ".")])
def test_a_spreadsheet_may_have_saved_the_csv(separators, save, notes):
    text = c04_csv(ROWS).translate(str.maketrans(";.", "".join(separators)))
    assert read_orientation(save(text), notes).values == pytest.approx(ROWS[:, 1:], rel=1e-14)


@pytest.mark.parametrize(
    ("form", "blank"), [(finals, "17 1 9 57762.00   \n"), (finals_csv, "57762;2017;01;09;;;;\n")]
)
def test_predictions_are_known_and_dates_without_values_are_left_out(form, blank, save, notes):
    earth = read_earth([save(form(ROWS, "2017-01-03") + blank)], [], notes).source(0)
    assert (earth["last_measured_day"], earth["last_day"]) == ("2017-01-03", "2017-01-08")
    assert not notes.causes()


@pytest.mark.slow
def test_the_installed_files_give_the_bits_of_the_installed_series(notes):
    own = read_earth([Path(IERS_B_FILE), Path(IERS_A_FILE)], [], notes).series
    assert own == installed_series() and not notes.causes()
    assert own.measured_days == installed_series().measured_days < len(own.days.instant)


@pytest.mark.parametrize(
    "form",
    [finals, lambda rows: c04_14(rows, "dPsi   dEps"), lambda r: finals_csv(r, in_longitude=True)],
)
def test_offsets_to_the_nutation_of_1980_are_converted(form, save, notes):
    rows = final_rows("2007-04-05", "2007-04-06")
    rows[:, 4:] = -0.055065, -0.006358
    expected = offsets_from_1980(rows[:, 0], *rows[:, 4:].T * erfa.DAS2R) / erfa.DAS2R
    assert read_orientation(save(form(rows)), notes).values[:, 3:] == pytest.approx(expected)


def test_that_conversion_gives_sofas_example():
    """The pole of the example for IAU 1976/1980 in "SOFA Tools for Earth Attitude"."""
    mjd = np.array([54195.500754444])  # TT
    offsets = offsets_from_1980(mjd, -55.0655 * erfa.DMAS2R, -6.3580 * erfa.DMAS2R)
    pole = offsets[0] + erfa.xy06(erfa.DJM0, mjd[0])
    assert pole == pytest.approx([0.000712264667137, 0.000044385492226], abs=1e-14)


def test_offsets_in_longitude_to_the_nutation_of_2000_are_converted(save, notes):
    rows = ROWS.copy()
    rows[:, 4:] = 0.001, 0.0002
    values = read_orientation(save(c04_14(rows, "dPsi   dEps")), notes).values
    assert values[:, 3:] == pytest.approx(np.tile([0.000398, 0.0002], (len(rows), 1)), abs=1e-6)


def test_measured_values_prevail_and_then_the_earlier_file(tmp_path, notes):
    other = ROWS + np.array([0, 0.001, 0, 0, 0, 0])
    (tmp_path / "a").write_text(finals(other, "2016-12-27"))
    (tmp_path / "b").write_text(c04_20(ROWS[:6]))
    series = read_earth([tmp_path / "a", tmp_path / "b"], [], notes).series
    added = np.degrees(series.days.pole_x) * 3600 - ROWS[:, 1]
    assert added == pytest.approx([0.001] * 3 + [0] * 3 + [0.001] * 9, abs=1e-9)
    assert (series.source, series.measured_days) == ("a, b", 6)


@pytest.mark.parametrize("form", FORMS)
def test_an_odd_line_costs_its_day(form, save, notes):
    lines = form(ROWS).splitlines()
    lines[-5], lines[-1] = lines[-5].replace("0.", "O."), lines[-1][:62]
    assert len(read_earth([save("\n".join(lines))], [], notes).series.days.instant) == 13
    skipped, missing = notes.listed_warnings()
    assert skipped["count"] == 2 and skipped["first"].endswith(f"line {len(lines) - 4}")
    assert missing["cause"].endswith("across the missing day 2017-01-04")


def changed(row, column, by):
    rows = ROWS.copy()
    rows[row, column] += by
    return rows


BAD = {
    "line 1: this is no series": "station,x_m\nA,1\n",
    "line 1: the column ut1-utc is missing": c04_csv(ROWS).replace(";UT1-UTC", ";UT1"),
    "line 2: no day has values": c04_csv(ROWS[:0]),
    "line 2: MJD 57747.5 is not at 0 h": c04_20(changed(slice(None), 0, 0.5)),
    "line 2: the pole at 88.* cannot be in arcsec": c04_csv(changed(slice(None), 1, 88)),
    "line 1: MJD 57747 is 2016-12-25, and not": re.sub("(?m)^1", "0", finals(ROWS)),
    "line 2: 2017-01-07 follows 2017-01-08": finals(ROWS[::-1]),
    "line 4: the days between 2016-12-27 and 2016-12-30": finals(np.delete(ROWS, [3, 4], 0)),
    "line 3: the pole jumps by 0.5": finals(changed(2, 2, 0.5)),
    "line 3: UT1 jumps by 0.0.. s from the day before$": finals(changed(2, 3, 0.05)),
    "line 3: UT1 jumps .* a leap second .* --upgrade": finals(changed(slice(2, 7), 3, 1)),
    "line 4: an offset of the celestial pole": c04_20(changed(2, 4, 2)),
    "needs 5 days": finals(ROWS[:4]),
}


@pytest.mark.parametrize("message", BAD)
def test_a_bad_series_is_refused(message, save, notes):
    with pytest.raises(InputError, match=f"input.*{message}"):
        read_earth([save(BAD[message])], [], notes)


@pytest.mark.parametrize("form", FORMS)
def test_damage_is_read_or_refused(form, save, notes):
    rng, text = np.random.default_rng(1), form(ROWS[:7])
    refused = 0
    for place in rng.integers(len(text), size=40):
        junk = rng.choice(["", " ", "\n", ";", "-", "9", "e9", "nan", "²", "\t"])
        try:
            series = read_earth([save(text[:place] + junk + text[place + 2 :])], [], notes).series
        except InputError:
            refused += 1
        else:
            assert np.isfinite(series.days).all()
    assert refused < 20 and notes.causes()


def ntp_list(expires, more=""):
    known = installed_leap_seconds()
    steps = zip(known.mjd, known.tai_minus_utc, strict=True)
    lines = [f"{(mjd - 15020) * 86400}\t{lag}\t# a date\n" for mjd, lag in steps]
    return f"#$\t3676924800\n#@\t{(mjd_of(expires) - 15020) * 86400}\n{''.join(lines)}{more}"


def test_both_forms_of_leap_seconds_agree(save):
    text = ntp_list("2018-12-28")
    assert "#@\t3754944000\n2272060800\t10\t" in text  # as in the list of that year
    ntp, iers = read_leap_seconds(save(text)), read_leap_seconds(Path(IERS_LEAP_SECOND_FILE))
    assert ntp == iers._replace(expires=date(2018, 12, 28))
    assert (iers.mjd[27], iers.tai_minus_utc[27]) == (mjd_of("2017-01-01"), 37)


def test_the_later_expiry_holds(save, notes):
    later = read_earth([], [save(ntp_list("2150-06-28"))], notes)
    assert (later.leap_seconds_source, later.leap_seconds_expire) == ("input", date(2150, 6, 28))
    older = "#  File expires on 28 June 1972\n    41317.0    1  1 1972       10\n"
    assert read_earth([], [save(older)], notes) == read_earth([], [], notes)


BAD_LEAPS = {
    "is 99 s from 2150-01-01, a step that .* --upgrade": ntp_list("2150-06-28", "7889270400 99"),
    "before 2017-01-01 is missing": ntp_list("2150-06-28").replace("3692217600", "#"),
    "line 3: '2272060800.*ten' is no line": ntp_list("2150-06-28").replace("\t10\t", "\tten\t"),
    "line 1: the date of expiry": "#  File expires on 31 June 2030\n",
    "'File expires on ...' is missing": "41317.0    1  1 1972       10\n",
    "lists no leap seconds": "#  File expires on 28 June 2030\n",
}


@pytest.mark.parametrize("message", BAD_LEAPS)
def test_bad_leap_seconds_are_refused(message, save, notes):
    with pytest.raises(InputError, match=message):
        read_earth([], [save(BAD_LEAPS[message])], notes)
