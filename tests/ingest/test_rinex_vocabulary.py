"""Each record and flag of RINEX is obeyed, without effect or named, as its vocabulary says."""

import numpy as np
import pytest

from netadj.formats.parsing.vocabulary import Treatment
from netadj.formats.rinex.vocabulary import RINEX
from tests.conftest import ROOT
from tests.formats import made_up_rinex as made
from tests.formats.made_up_rinex import epoch, epochs, event, header
from tests.formats.vocabularies import assert_treated_as_listed
from tests.ingest.recorded import read

BODY = epochs(0, 120)
# For any other record, these numbers will do.
CONTENTS = {
    "MARKER TYPE": "WATER_CRAFT",
    "REC # / TYPE / VERS": f"{'':20}JAVAD",
    "ANT # / TYPE": f"{'':20}AOAD/M_T",
    "SYS / # / OBS TYPES": "G    5 C1W L1C S1C C2W L2W",
    "TIME OF FIRST OBS": "  2024     2    29     0     0    0.0000000     BDT",
    "TIME OF LAST OBS": "  2024     2    29     0     1   30.0000000     GPS",
    "APPROX POSITION XYZ": "6378137 0 0",
    "SYS / DCBS APPLIED": "G CC2NONCC          p1c1bias.hist",
    "SYS / PCVS APPLIED": "G PAGES             igs14.atx",
    "SYS / SCALE FACTOR": "G   10",
    "SYS / PHASE SHIFT": "G L2W -0.25000",
    "WAVELENGTH FACT L1/2": "     1     2",
    "RCV CLOCK OFFS APPL": "     1",
}
STRUCTURE = ("RINEX VERSION / TYPE", "CRINEX VERS   / TYPE", "# / TYPES OF OBSERV", "END OF HEADER")


def around(middle):
    return header() + epochs(0, 60) + middle + epochs(60, 120)


def with_second(changed):
    return header() + epoch(0) + changed + epochs(60, 120)


FLAGS = {
    "time system": header({"TIME OF FIRST OBS": CONTENTS["TIME OF FIRST OBS"]}) + BODY,
    "power failure": with_second(epoch(30, 1)),
    "moving antenna": around(event(2)),
    "new site occupation": around(event(3, {"MARKER NAME": "abcd"})),
    "header information": around(event(4, {"ANTENNA: DELTA H/E/N": "1 0 0"})),
    "external event": around("> 2024 02 29 00 00 41.2345678  5  0\n"),
    "cycle slip records": around(epoch(45, 6)),
    "receiver clock offset": with_second(epoch(30).replace("\n", f"{0.000123:21.12f}\n", 1)),
    "loss of lock": with_second(epoch(30, flags={("G05", "L1C"): "1"})),
    "half-cycle ambiguity": with_second(epoch(30, flags={("G05", "L1C"): "2"})),
    "anti-spoofing or BOC tracking": with_second(epoch(30, flags={("G05", "L2W"): "4"})),
    "signal strength": with_second(epoch(30, flags={("G05", "L1C"): " 1"})),
}


def result(outcome):
    recording = outcome.recording
    return recording and {
        (table, name): column.tolist()
        for table, columns in recording.stored().items()
        for name, column in columns.items()
    }


@pytest.mark.parametrize("name", [name for name in RINEX.words if name not in STRUCTURE])
def test_each_word_is_treated_as_listed(save, name):
    content = FLAGS.get(name) or header({name: CONTENTS.get(name, "1.0 2.0 3.0")}) + BODY
    plain, changed = read(save(header() + BODY)), read(save(content))
    remarks = [*changed.notes.causes(), *(changed.notes.skipped - plain.notes.skipped)]
    assert_treated_as_listed(
        RINEX, name, result_changed=result(changed) != result(plain), remarks=remarks
    )


def test_the_manual_has_every_word():
    page = (ROOT / "docs/formats/rinex.md").read_text()
    assert [name for name in RINEX.words if " ".join(name.split()) not in page] == []


def test_records_that_ask_for_nothing_pass_and_unknown_ones_are_named(save):
    idle = dict.fromkeys(RINEX.named(Treatment.UNSUPPORTED), "        0.0000")
    idle |= {"SYS / DCBS APPLIED": "G\nR CC2NONCC", "ANTENNA: PHASECENTER": "G L1C   0.0000"}
    assert not read(save(header(idle | {"MARKER TYPE": "GEODETIC"}) + BODY)).notes.warnings
    assert "'COLOUR' = 'red' is unknown" in read(save(header({"COLOUR": "red"}) + BODY)).warning()


@pytest.mark.parametrize(("name", "later_s"), [("GAL", 0), ("BDT", 14), ("GLO", 18), ("", 0)])
def test_time_systems(save, name, later_s):
    first = {"TIME OF FIRST OBS": f"  2024     2    29     0     0    0.0000000     {name}"}
    assert read(save(header(first) + epochs(0, 60))).seconds() == [later_s, later_s + 30]


def test_a_scale_factor_divides_the_signals_that_it_names(save):
    plain = read(save(header() + BODY)).recording.points
    scaled = read(save(header({"SYS / SCALE FACTOR": "G  100   1 L2W"}) + BODY)).recording.points
    factors = np.where(plain.satellite[:, None] < 100, [1, 100], 1)
    assert np.allclose(scaled.phase * factors, plain.phase, rtol=1e-15, atol=0)
    assert np.array_equal(scaled.code, plain.code)


def test_wavelength_factors_by_satellite_and_their_flag(save):
    factors = {"WAVELENGTH FACT L1/2": "     1     1\n     1     2     2   G 3   G05"}
    flags = {("G05", "L2"): "2", ("G06", "L2"): "6"}
    got = read(save(made.header_2(factors) + made.epoch_2(0) + made.epoch_2(30, flags=flags)))
    assert [got.seconds(f"G0{prn}") for prn in (3, 4, 5, 6)] == [[], [0, 30], [30], [0]]


def test_events_of_version_2(save):
    comment = f"{4:29}{1:3}\n" + made.labelled({"COMMENT": "spliced here"})
    body = made.epoch_2(0) + made.epoch_2(15, 6) + comment + made.epoch_2(30, 1)
    got = read(save(made.header_2() + body))
    assert (got.seconds(), got.seconds(where="lost_lock")) == ([0, 30], [30])
    assert not got.notes.warnings


def test_an_event_changes_the_antenna_and_the_signals(save):
    signals = made.SIGNALS | {"G": ("L2W", "C2W", "L1C", "C1C")}
    news = {"ANT # / TYPE": f"{'':20}AOAD/M_T", "SYS / # / OBS TYPES": "G    4 L2W C2W L1C C1C"}
    got = read(save(header() + epochs(0, 60) + event(4, news) + epochs(60, 120, signals=signals)))
    assert got.rows() == read(save(header() + BODY)).rows()
    antennas = [got.recording.setups[k].antenna for k in got.recording.points.setup[:4]]
    assert antennas == [made.ANTENNA] * 2 + ["AOAD/M_T        NONE"] * 2
    assert got.seconds(where="lost_lock") == [60]


def test_comments_and_new_positions_break_nothing(save):
    got = read(save(around(event(4, {"COMMENT": "x", "APPROX POSITION XYZ": "6378137 0 0"}))))
    assert result(got) == result(read(save(header() + BODY)))


def test_epochs_in_motion_or_on_another_marker_are_left_out(save):
    body = epoch(0) + event(2) + epoch(30) + event(3, {"MARKER NAME": "abcd 2"}) + epoch(60)
    got = read(save(header() + body + event(3, {"MARKER NAME": "ABCD00BEL"}) + epoch(90)))
    assert (got.seconds(), got.seconds(where="lost_lock")) == ([0, 90], [90])
    moves, elsewhere = got.notes.causes()
    assert "the antenna moves" in moves and "to 'abcd 2'" in elsewhere
    assert got.observations == 40
