"""What is sound of a RINEX file is kept, and nothing wrong comes out of it."""

import gzip
import random

import ncompress
import numpy as np
import pytest

from netadj.formats.parsing import text
from tests.formats import made_up_rinex as made
from tests.formats.made_up_rinex import epoch, epochs, header, written
from tests.formats.test_fuzz import damage
from tests.ingest.recorded import read

SECONDS = range(0, 3600, 30)
PLAIN, COMPACT = written("a.rnx", SECONDS), written("a.crx", SECONDS)
VERSION_2 = (made.header_2() + "".join(map(made.epoch_2, range(0, 300, 30)))).encode()
FORMS = {"plain": PLAIN, "compact": COMPACT, "version 2": VERSION_2}


def body_of(content):
    """The number of the header's lines, and all lines."""
    lines = content.splitlines(keepends=True)
    return next(k for k, line in enumerate(lines) if b"END OF HEADER" in line) + 1, lines


def test_the_compact_form_holds_the_same(save, monkeypatch):
    whole = read(save(PLAIN)).rows()
    monkeypatch.setattr(text, "MAX_LINE_BYTES", 500)
    got = read(save(COMPACT + b"\n\n"))
    assert got.rows() == whole and len(whole) == 360 and not got.notes.warnings


@pytest.mark.parametrize("pack", [bytes, gzip.compress, ncompress.compress])
@pytest.mark.parametrize("form", ["plain", "compact"])
def test_a_file_cut_short_keeps_its_first_epochs(save, form, pack):
    whole, packed = read(save(FORMS[form])).rows(), pack(FORMS[form])
    for share in np.linspace(0.6, 0.85, 12):
        got = read(save(packed[: int(share * len(packed))]))
        assert got.rows() < whole and len(got.rows()) > (share - 0.25) * len(whole)
        assert "input, line " in got.warning() and "cut short" in got.warning()


def test_a_last_number_that_may_have_lost_digits_is_not_used(save):
    got = read(save(COMPACT[:-2]))
    assert got.seconds() == list(SECONDS)[:-1] and "cut short" in got.warning()


@pytest.mark.parametrize("change", ["lost", "twice", "garbled", "zeroed"])
@pytest.mark.parametrize("form", FORMS)
def test_a_damaged_line_gives_nothing_wrong(save, form, change):
    whole = read(save(FORMS[form]))
    first, lines = body_of(FORMS[form])
    for k in range(first + 100, first + 130):
        line = lines[k]
        if change in ("garbled", "zeroed") and len(line) < 9:
            continue
        mark = b"\0\0" if change == "zeroed" else b"x#"
        new = {"lost": b"", "twice": line * 2}.get(change, line[:6] + mark + line[8:])
        got = read(save(b"".join([*lines[:k], new, *lines[k + 1 :]])))
        assert got.rows() <= whole.rows()
        if got.rows() < whole.rows():
            assert "the file is damaged" in got.warning()
        if form == "compact":
            assert len(got.seconds()) >= (k - first) // 5 - 1
        else:
            assert len(got.seconds()) >= len(whole.seconds()) - 2


def test_the_warning_names_the_line(save):
    got = read(save(header() + epoch(0) + epoch(30).replace("G12  2", "G12  ?") + epoch(60)))
    assert "input, line 22: the file is damaged: a record cannot be read" in got.warning()
    assert got.seconds() == [0, 60]


def test_compact_data_go_on_where_their_differences_start_afresh(save):
    first, lines = body_of(COMPACT)
    start, later = body_of(written("a.crx", range(3600, 3690, 30)))
    del lines[first + 52]
    got = read(save(b"".join(lines + later[start:])))
    assert got.seconds() == [*range(0, 270, 30), 3600, 3630, 3660]
    assert "start afresh" in got.warning()


def test_a_wrong_digit_of_a_difference_costs_that_pass(save):
    first, lines = body_of(COMPACT)
    code, rest = lines[first + 52].split(b" ", 1)
    lines[first + 52] = b"%d %s" % (int(code) + 10, rest)
    got = read(save(b"".join(lines)))
    assert got.seconds("G05") == [] and got.seconds("G12") == list(SECONDS)
    assert "G05 run apart" in got.warning()


def test_a_wrong_digit_of_the_hour_costs_the_epochs_that_it_has_moved(save):
    whole = written("a.crx", range(0, 4200, 30))
    first, lines = body_of(whole)
    lines[first + 50] = lines[first + 50][:14] + b"7" + lines[first + 50][15:]
    got = read(save(b"".join(lines)))
    assert got.seconds() == list(range(0, 300, 30)) and "backwards" in got.warning()


def test_an_event_with_too_high_a_count(save):
    got = read(save(header() + epoch(0) + f">{4:31}{7:3}\n" + epochs(30, 120)))
    assert got.seconds() == [0, 30, 60, 90] and "fewer records" in got.warning()


def test_gzip_that_fails_its_checksum_without_other_signs_is_not_trusted(save):
    stored = gzip.compress(PLAIN, 0)
    at = stored.index(b".", len(stored) // 2) + 1
    got = read(save(stored[:at] + bytes([stored[at] ^ 1]) + stored[at + 1 :]))
    assert got.recording is None and "checksum" in got.warning()
    assert len(read(save(stored + b"trailing text")).seconds()) == len(SECONDS)


@pytest.mark.parametrize("name", ["a.rnx.gz", "a.crx.gz"])
def test_damage_inside_gzip_gives_nothing_wrong(save, name):
    packed, rng = written(name, range(0, 40_000, 30)), random.Random(1)
    whole, kept = read(save(packed)).rows(), 0
    for _ in range(15):
        at = rng.randrange(len(packed) // 2, len(packed) - 20)
        got = read(save(packed[:at] + rng.randbytes(4) + packed[at + 4 :]))
        assert got.rows() < whole and "gzip" in got.warning()
        kept += len(got.rows())
    assert kept > len(whole)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS)
def test_no_damage_raises(save, form):
    rng = random.Random(2)
    for _ in range(150):
        content = FORMS[form][:4000]
        for _ in range(rng.randrange(1, 4)):
            content = damage(content, rng) or b"\n"
        got = read(save(content))
        assert got.recording is not None or got.notes.warnings
        assert min(got.notes.skipped.values(), default=1) > 0


def test_codes_that_lie_kilometres_apart_are_left_out(save):
    got = read(save(header() + epoch(0) + epoch(30).replace("G05  22", "G05  32")))
    assert got.seconds() == [0] and got.notes.skipped["the two codes disagree"] == 2
