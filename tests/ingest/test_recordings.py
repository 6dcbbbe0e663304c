import gzip

import ncompress
import numpy as np
import pytest

from netadj.earth.time import DAY_NS, NS
from netadj.formats.parsing import text
from netadj.gnss.recordings import Recording, Setup
from netadj.gnss.systems import GALILEO, GPS
from netadj.ingest.gnss.recordings import joined
from tests.formats import made_up_rinex as made
from tests.formats.made_up_rinex import MIDNIGHT, epoch, epochs, header, value
from tests.ingest.recorded import Outcome, read

PLAIN = header() + epochs(0, 120)


def test_values_setups_and_counts(save):
    path = save(PLAIN)
    got = read(path)
    recording, points = got.recording, got.recording.points
    assert (recording.station, recording.domes) == ("ABCD", "13101M010")
    assert tuple(recording.position) == made.POSITION
    equipment = (str(path), "SEPT POLARX5", made.ANTENNA, (0.01, -0.02, 0.5))
    assert recording.setups == [
        Setup(*equipment, ("L1C", "L2W"), ("C1C", "C2W")),
        Setup(*equipment, ("L1X", "L5X"), ("C1X", "C5X")),
    ]
    assert points.satellite.tolist() == [5] * 4 + [12] * 4 + [111] * 4
    assert points.setup.tolist() == [0] * 8 + [1] * 4
    assert got.seconds("E11") == [0, 30, 60, 90]
    assert points.code[5].tolist() == [value("G12", name, 30) for name in ("C1C", "C2W")]
    cycles = [value("E11", name, 90) for name in ("L1X", "L5X")]
    assert np.array_equal(points.phase[-1], cycles * GALILEO.wavelengths_m)
    # An epoch has three points, two signal strengths and two values of GLONASS.
    assert got.observations == 4 * (3 * 2 + 2 + 2)
    assert got.notes.skipped == {"of another system or signal": 16} and not got.notes.warnings
    assert read(path, [GPS]).observations == 4 * (2 * 2 + 2 + 2 + 4)


def test_version_2_has_the_names_of_version_3(save):
    got = read(save(made.header_2() + made.epoch_2(0) + made.epoch_2(30)))
    assert [setup.phases + setup.codes for setup in got.recording.setups] == [
        ("L1C", "L2W", "C1W", "C2W"),
        ("L1X", "L5X", "C1X", "C5X"),
    ]
    assert got.seconds("G14") == got.seconds("E11") == [0, 30] and not got.notes.warnings
    assert got.recording.points.code[-1, 1] == value("E11", "C5", 30)
    assert got.observations == 2 * (12 * (2 + 2) + (2 + 1) + 6)


@pytest.mark.parametrize(
    "change",
    [
        lambda plain: gzip.compress(plain),
        lambda plain: ncompress.compress(plain),
        lambda plain: plain.replace(b"\n", b"\r\n"),
        lambda plain: plain.rstrip(),
        lambda plain: b"\n" + plain.replace(b"\n>", b"\n\n>") + b"\n\n",
        lambda plain: plain.replace(b"3.04", b"4.01"),
        lambda plain: plain.replace(b"G05", b"G 5"),
        lambda plain: plain.replace(b"abcd  ", "abcdé".encode()),  # columns counted in bytes
        lambda _: (header() + epochs(0, 60) + header() + epochs(60, 120)).encode(),
    ],
)
def test_other_ways_to_save_it(save, change):
    got = read(save(change(PLAIN.encode())))
    assert got.rows() == read(save(PLAIN)).rows() and not got.notes.warnings
    assert not got.recording.points.lost_lock.any()


@pytest.mark.parametrize(
    ("name", "marker", "station"),
    [
        ("WXYZ00BEL_R_20240600000_01D_30S_MO.rnx", "abcd", "WXYZ"),
        ("wxy10600.24o", "abcd", "WXY1"),
        ("wxyz060a15.24o.txt", "abcd", "WXYZ"),
        ("monday.obs", "ALBH CACS-GSD 927000", "ALBH"),
        ("roof.obs", "", "ROOF"),
    ],
)
def test_the_stations_name(tmp_path, name, marker, station):
    (tmp_path / name).write_text(header({"MARKER NAME": marker}) + epoch(0))
    assert read(tmp_path / name).recording.station == station


@pytest.mark.parametrize(("empty", "code"), [(0, "C1W"), (1, "C1W"), (10, "C1C"), (20, "C1C")])
def test_the_best_signal_that_the_data_really_hold(save, empty, code):
    options = {"signals": {"G": ("C1C", "C1W", "L1C", "C2L", "L2L", "C2W", "L2W")}}
    body = epochs(0, 30 * empty, blank=[("G05", "C1W")], satellites=["G05"], **options)
    body += epochs(30 * empty, 600, satellites=["G05"], **options)
    (setup,) = read(save(header(**options) + body)).recording.setups
    assert (setup.phases, setup.codes) == (("L1C", "L2W"), (code, "C2W"))


def test_a_missing_signal_costs_its_system(save):
    got = read(save(header() + epochs(0, 60, blank=[("G05", "L2W"), ("G12", "L2W")])))
    assert "GPS has no phase on band 2" in got.warning() and "(file input)" in got.warning()
    assert (got.seconds("G05"), got.seconds("E11")) == ([], [0, 30])
    assert got.notes.skipped["a phase or a code is missing"] == 8


def test_a_signal_that_many_records_lack_is_named(save):
    got = read(save(header() + epochs(0, 60, blank=[("G05", "L2W")])))
    assert "GPS records lack L2W," in got.warning() and "(file input)" in got.warning()
    assert (got.seconds("G05"), got.seconds("G12")) == ([], [0, 30])


@pytest.mark.parametrize(
    ("receiver", "code"), [("ROGUE SNR-8000", "C2D"), ("AOA ICS-4000Z ACT", "C2W")]
)
def test_version_2_tells_cross_correlation_by_the_receiver(save, receiver, code):
    head = made.header_2({"REC # / TYPE / VERS": f"{'1':20}{receiver}"}).replace(" P1", " D1")
    assert read(save(head + made.epoch_2(0))).recording.setups[0].codes == ("C1C", code)


@pytest.mark.parametrize("label", ["SYS / SCALE FACTOR", "WAVELENGTH FACT L1/2"])
def test_a_blank_record_says_nothing(save, label):
    got = read(save(header({label: ""}) + epochs(0, 120)))
    assert got.rows() == read(save(PLAIN)).rows() and not got.notes.warnings


def test_a_blank_eccentricity_is_missing(save):
    got = read(save(header({"ANTENNA: DELTA H/E/N": ""}) + epoch(0)))
    assert "DELTA H/E/N is missing" in got.warning()


def test_records_of_version_2_have_one_length(save):
    """The decoder finds their lines by it, and would else read beyond the text."""
    body = made.epoch_2(0) + made.epoch_2(30)
    mixed = made.header_2().replace(
        " " * 60 + "END", f"{'G    0':60}SYS / # / OBS TYPES\n{'':60}END"
    )
    assert read(save(mixed + body)).rows() == read(save(made.header_2() + body)).rows()
    emptied = f"{4:29}{1:3}\n" + made.labelled({"# / TYPES OF OBSERV": "     0"})
    got = read(save(made.header_2() + made.epoch_2(0) + emptied + made.epoch_2(30)))
    assert got.seconds() == [0] and "TYPES OF OBSERV cannot be read" in got.warning()


def test_only_bit_0_of_a_phase_in_use_is_a_loss_and_it_outlives_its_point(save):
    body = epoch(0) + epoch(30, flags={("G05", "L1C"): "47", ("G05", "C1C"): "1"})
    body += epoch(60, flags={("G05", "L2W"): "5"}, blank=[("G05", "C2W")]) + epochs(90, 150)
    got = read(save(header() + body))
    assert got.seconds() == [0, 30, 90, 120]
    assert (got.seconds(where="lost_lock"), got.seconds("G12", "lost_lock")) == ([90], [])


@pytest.mark.parametrize("block_bytes", [700, 1 << 20])
def test_dense_data_are_thinned_and_keep_their_losses(save, monkeypatch, block_bytes):
    monkeypatch.setattr(text, "MAX_LINE_BYTES", block_bytes)
    body = "".join(
        epoch(second - 0.002, int(second == 71), {("G05", "L1C"): str(int(second == 44))})
        for second in range(5, 120)
    )
    got = read(save(header() + body))
    assert got.seconds() == [29.998, 59.998, 89.998]
    assert got.seconds(where="lost_lock") == [59.998, 89.998]
    assert got.seconds("E11", "lost_lock") == [89.998]
    assert got.observations == 115 * 10
    assert got.notes.skipped["between the epochs of every 30 s"] == 112 * 3 * 2


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("<html><body>Not found</body></html>", "HTML page"),
        ("time,station\n1,2\n", "line 1: the file is not RINEX"),
        (PLAIN.replace("OBSERVATION DATA", "N: GNSS NAV DATA"), "RINEX navigation file"),
        (PLAIN.replace("OBSERVATION DATA   ", "METEOROLOGICAL DATA"), "RINEX meteorological"),
        (PLAIN.replace("3.04", "5.00"), "version '5.00' is unsupported"),
        (PLAIN[:400], "no END OF HEADER"),
        (PLAIN.replace("G    5", "G    6"), "line 8: SYS / # / OBS TYPES cannot be read"),
        (PLAIN.replace("0.5000", "0.5OOO"), "line 7: ANTENNA: DELTA H/E/N cannot be read"),
        (PLAIN.replace("     GPS", "     XYZ"), "TIME OF FIRST OBS cannot be read"),
        (header({"SYS / # / OBS TYPES": None}) + epoch(0), "no types of observation"),
        (header(), "no usable observations of GPS or Galileo"),
    ],
    ids=lambda each: each[:20],
)
def test_a_bad_file_gives_one_warning(save, content, cause):
    got = read(save(content))
    assert got.recording is None and got.observations == 0
    assert cause in got.warning() and "input" in got.warning()


def test_all_bad_files_are_named(tmp_path, notes):
    for name in "ab":
        (tmp_path / name).touch()
        notes.add(read(tmp_path / name).notes)
    assert notes.causes() == ["the file is empty; it is left out (files a, b)"]


def test_a_recording_is_stored_whole(save):
    recording = read(save(PLAIN)).recording
    back = Recording.from_stored(recording.stored())
    assert back[:2] == recording[:2] and back.setups == recording.setups
    assert np.array_equal(back.position, recording.position)
    for name, column in recording.points.columns().items():
        assert np.array_equal(getattr(back.points, name), column)


@pytest.fixture
def join(tmp_path, notes):
    def join(*contents, start=0, end=DAY_NS // NS):
        for k, content in enumerate(contents):
            (tmp_path / f"{k}.rnx").write_text(content)
        recordings = [read(tmp_path / f"{k}.rnx").recording for k in range(len(contents))]
        span = MIDNIGHT + start * NS, MIDNIGHT + end * NS
        return Outcome(joined(recordings, *span, notes), 0, notes)

    return join


def test_files_join_in_order_of_time_within_the_span(join):
    higher = header({"ANTENNA: DELTA H/E/N": "0.7 0 0"})
    got = join(higher + epochs(120, 240), PLAIN, start=30, end=210)
    assert got.seconds("E11") == [30, 60, 90, 120, 150, 180] and not got.notes.skipped
    heights = [got.recording.setups[k].eccentricity[2] for k in got.recording.points.setup[:6]]
    assert heights == [0.5] * 3 + [0.7] * 3
    assert join(PLAIN, start=500).seconds() == []


def test_a_station_given_twice(join):
    got = join(header() + epoch(60.001) + epoch(120.001), PLAIN)
    assert got.seconds() == [0, 30, 60.001, 90, 120.001]
    assert got.notes.skipped == {"a duplicate": 6}
    assert all(part in got.warning() for part in ("ABCD is given twice", "0.rnx", "1.rnx"))


def test_two_stations_of_one_name(join):
    got = join(PLAIN, header({"APPROX POSITION XYZ": "6378137 0 0"}) + epoch(300))
    assert got.seconds() == [0, 30, 60, 90] and got.notes.skipped.total() == 6
    assert all(part in got.warning() for part in ("two stations are named", "0.rnx", "1.rnx"))


def test_one_wrong_header_does_not_cost_the_other_files(join):
    wrong = header({"APPROX POSITION XYZ": "6378137 0 0"})
    got = join(wrong + epoch(0), header() + epoch(30), header() + epoch(60))
    assert got.seconds() == [30, 60] and tuple(got.recording.position) == made.POSITION


def test_a_header_without_a_position_takes_that_of_another(join):
    got = join(header({"APPROX POSITION XYZ": "0 0 0"}) + epoch(300), PLAIN)
    assert tuple(got.recording.position) == made.POSITION and len(got.seconds()) == 5


def test_an_epoch_twice_in_one_file(save):
    got = read(save(header() + epochs(0, 90) + epochs(30, 120)))
    assert got.seconds() == [0, 30, 60, 90] and got.notes.skipped["a duplicate"] == 12
    assert "given twice" in got.warning()
