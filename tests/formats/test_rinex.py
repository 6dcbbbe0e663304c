"""The decoder and the writer against Hatanaka's own programs, and a plain reading in Python."""

import tracemalloc
from datetime import datetime

import numpy as np
import pytest

from netadj.earth.time import NS, to_clock
from netadj.formats.rinex.overview import overview
from netadj.formats.rinex.reader import read_rinex
from netadj.formats.rinex.writer import Site, rinex_bytes
from netadj.notes import Notes
from tests.formats import made_up_rinex as made

SIGNALS = {"G": ("C1C", "L1C", "D1C", "L2W"), "E": ("C1X", "L1X")}


def random_records():
    """With gaps, blanks, flags, and values that are small or negative."""
    rng = np.random.default_rng(0)
    epoch, which = np.nonzero(rng.random((60, 4)) < 0.9)
    satellite = np.array(["G01", "E30", "G17", "E02"])[which]
    values = np.round(
        rng.choice([-1, 1], (len(epoch), 4)) * 10 ** rng.uniform(-2, 6, (len(epoch), 4)), 3
    )
    values[rng.random(values.shape) < 0.1] = np.nan
    values[which % 2 == 1, 2:] = np.nan
    return made.MIDNIGHT + epoch * 30 * NS - 1200, satellite, values, rng.random(len(epoch)) < 0.2


def random_file(name):
    site = Site("ABCD", "", "", made.ANTENNA, made.POSITION, (0.0, 0.0, 0.0))
    return rinex_bytes(name, site, SIGNALS, *random_records())


@pytest.mark.parametrize("name", ["a.rnx", "a.crx", "a.crx.gz"])
def test_what_is_written_is_read(save, notes, name):
    time, satellite, values, lost_lock = random_records()
    (stretch,) = read_rinex(save(random_file(name)), notes)
    for letter, tracked in stretch.systems.items():
        rows, records = np.char.startswith(satellite, letter), tracked.records
        assert np.array_equal(stretch.epochs.time[records.epoch], time[rows])
        assert [f"{letter}{prn:02}" for prn in records.prn] == satellite[rows].tolist()
        assert np.array_equal(records.values, values[rows, : len(SIGNALS[letter])], equal_nan=True)
        is_flagged = rows & lost_lock & np.isfinite(values[:, 1::2]).any(axis=1)
        assert np.array_equal(stretch.epochs.time[tracked.losses.epoch], time[is_flagged])
    assert stretch.values_read == np.isfinite(values).sum() and not notes.warnings
    assert read_rinex(save(random_file(name)), notes, {})[0].values_read == stretch.values_read


def test_overview(save, notes):
    got = overview(save(made.header() + made.epochs(0, 9, 1, blank=[("R07", "L1C")])), notes)
    assert (got.version, got.station, got.interval_s, len(got.epochs)) == ("3.04", "ABCD", 1, 9)
    assert got.satellites == sorted(made.SATELLITES) and got.signals["R"] == ["C1C"]
    assert got.observations == 9 * 15


@pytest.mark.slow
def test_a_day_at_1_hz_needs_little_memory(tmp_path, notes):
    satellites = [f"G{prn:02}" for prn in range(1, 21)]
    records = made.epoch(0, satellites=satellites).split("\n", 1)[1]
    with (tmp_path / "day").open("w") as file:
        file.write(made.header())
        for second in range(86_400):
            file.write(made.epoch(second, satellites=[])[:-4] + " 20\n" + records)
    read_rinex(tmp_path / "day", notes, {}, 30)  # compiles
    tracemalloc.start()
    (stretch,) = read_rinex(tmp_path / "day", notes, None, 30)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(stretch.systems["G"].records) == 2880 * 20
    assert peak < 30e6 < (tmp_path / "day").stat().st_size / 4


@pytest.mark.slow
def test_hatanakas_programs_agree_with_the_writer_and_the_decoder(save):
    import hatanaka

    theirs, ours = hatanaka.crx2rnx(random_file("a.crx")), random_file("a.rnx")
    assert theirs.replace(b" .", b"0.").replace(b" -.", b"-0.") == ours  # they drop leading zeros
    flags = {("G05", "L1"): "1", ("G06", "L2"): "6"}
    news = made.labelled({"ANTENNA: DELTA H/E/N": "1 0 0"})
    old = made.header_2() + made.epoch_2(0, 0, flags) + made.epoch_2(30, 1, flags)
    old += f"{4:29}{1:3}\n{news}" + made.epoch_2(60) + made.epoch_2(90, 0, flags)
    new = made.header() + made.epochs(0, 300) + made.event(5) + made.epochs(300, 600)
    for plain in old.encode(), new.encode(), random_file("a.rnx"):
        for every in None, 3:
            compact = hatanaka.rnx2crx(plain, reinit_every_nth=every)
            assert decoded(save(compact)) == decoded(save(plain))


def decoded(path):
    """By system: the times, satellites, values and flags of its records, as bytes."""
    notes, columns = Notes(), {}
    for stretch in read_rinex(path, notes):
        for letter, tracked in stretch.systems.items():
            records, losses = tracked.records, tracked.losses
            lost = np.zeros((len(stretch.epochs), 100), np.int64)
            lost[losses.epoch, losses.prn] = losses.signals
            time = to_clock(stretch.epochs.time[records.epoch], "GPS")
            values = np.rint(np.nan_to_num(records.values) * 1000).astype(np.int64)
            flags = lost[records.epoch, records.prn], records.half_cycle
            table = np.column_stack([time, records.prn, values, *flags])
            columns[letter] = columns.get(letter, b"") + table.tobytes()
    assert not notes.warnings
    return {letter: content for letter, content in columns.items() if content}


def read_plainly(text):
    """As `decoded`, by slicing the lines of plain RINEX."""
    head, body = text.split("END OF HEADER", 1)
    is_old, lines = float(head[:9]) < 3, iter(body.splitlines()[1:])
    label = "TYPES OF OBSERV" if is_old else "OBS TYPES"
    counts = {
        line[0]: int(line[1:6]) for line in head.splitlines() if label in line and line[:6].strip()
    }
    times, names, records = [], [], []
    for line in lines:
        shift = 0 if is_old else 3
        flag, count = int(line[28 + shift]), int(line[29 + shift : 32 + shift])
        if flag > 1:
            for _ in range(count):
                next(lines)
            continue
        year, *rest, second = line[1 : 26 + shift].split()
        minute = np.datetime64(datetime(int(year) + 2000 * is_old, *map(int, rest)), "ns")
        times += [minute.astype(np.int64) + round(float(second) * NS)] * count
        if is_old:
            listed = line[32:68] + "".join(next(lines)[32:68] for _ in range((count - 1) // 12))
            names += [listed[3 * k : 3 * k + 3] for k in range(count)]
            for _ in range(count):
                records.append("".join(next(lines).ljust(80) for _ in range(0, counts[" "], 5)))
        else:
            whole = [next(lines) for _ in range(count)]
            names += [each[:3] for each in whole]
            records += [each[3:] for each in whole]
    tables = {}
    for letter in {name[0] for name in names}:
        rows = [k for k, name in enumerate(names) if name[0] == letter]
        width = 16 * counts[" " if is_old else letter]
        text = "".join(records[k].ljust(width)[:width] for k in rows).encode()
        fields = np.frombuffer(text, np.uint8).reshape(len(rows), -1, 16).astype(np.int64)
        digits = np.where(fields >= ord("0"), fields - ord("0"), 0)
        values = np.delete(digits[..., :14], 10, axis=2) @ 10 ** np.arange(12, -1, -1)
        values[(fields == ord("-")).any(axis=2)] *= -1
        flags = [(digits[..., 14] >> bit & 1) @ 2 ** np.arange(width // 16) for bit in (0, 1)]
        prn = [int(names[k][1:]) for k in rows]
        tables[letter] = np.column_stack([np.array(times)[rows], prn, values, *flags]).tobytes()
    return tables


@pytest.mark.slow
def test_every_value_and_flag_of_the_real_files(data, save):
    import hatanaka

    paths = sorted([*data.glob("igs/obs/*"), *data.glob("formats/*.16d.Z")])
    assert len(paths) > 60
    for path in paths:
        plain = hatanaka.decompress(path)
        expected = read_plainly(plain.decode("latin-1"))
        assert (decoded(path) == expected) is True, path
        assert (decoded(save(plain)) == expected) is True, path
