"""Damaged files give a result or an InputError: no other exception, and no warning from NumPy."""

import gzip
import io
import random
import re

import pyarrow.parquet as pq
import pytest
from pyarrow import csv

from netadj.errors import InputError
from netadj.formats.crd import read_crd
from netadj.formats.notes import Notes
from netadj.formats.sinex import read_sinex
from netadj.formats.sp3 import read_sp3
from netadj.formats.tables import read_observations, read_states, read_stations
from tests.formats import samples

ROUNDS = 200
TOKENS = [b"", b"nan", b"inf", b"-inf", b"-1", b"0", b"na", b"1e308", b"9" * 30, b"60", b"\xff"]
TOKENS += [b"\n", b'"', b",", b";", b"#", b"*", b" ", b"\t", b"\r", "²".encode(), "٣".encode()]


def as_parquet(text):
    file = io.BytesIO()
    pq.write_table(csv.read_csv(io.BytesIO(text.encode())), file, compression="none")
    return file.getvalue()


CASES = {
    "crd": (lambda *args: list(read_crd(*args)), samples.CRD.encode()),
    "sp3": (read_sp3, samples.SP3.encode()),
    "gzip": (read_sp3, gzip.compress(samples.SP3.encode(), mtime=0)),
    "sinex": (read_sinex, samples.SINEX.encode()),
    "stations": (read_stations, samples.STATIONS.encode()),
    "states": (read_states, samples.STATES.encode()),
    "observations": (lambda *args: list(read_observations(*args)), samples.OBSERVATIONS.encode()),
    "parquet": (read_states, as_parquet(samples.STATES)),
}


def damage(content, rng):
    at, way = rng.randrange(len(content) + 1), rng.randrange(6)
    if way == 0:
        return content[:at]
    if way == 1:
        return content[:at] + rng.randbytes(1) + content[at + 1 :]
    if way == 2:
        return content[:at] + rng.choice(TOKENS) + content[at:]
    if way == 3:
        lines = content.split(b"\n")
        lines[rng.randrange(len(lines))] = rng.choice(lines)
        return b"\n".join(lines)
    parts = re.split(rb"([\s,]+)", content)
    parts[rng.randrange(0, len(parts), 2)] = rng.choice(TOKENS)
    return b"".join(parts)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", CASES)
def test_damage_is_read_or_refused(save, case):
    read, original = CASES[case]
    read(save(original), Notes())
    rng, refused = random.Random(0), 0
    for _ in range(ROUNDS):
        content = original
        for _ in range(rng.randint(1, 3)):
            content = damage(content, rng)
        path = save(content)
        try:
            read(path, Notes())
        except InputError as error:
            assert error.file == path
            refused += 1
    assert refused > ROUNDS / 10


@pytest.mark.parametrize("case", ["crd", "sp3", "sinex"])
def test_no_cut_goes_unnoticed(save, case):
    read, original = CASES[case]
    for length in range(0, len(original) - 1, 3):
        notes = Notes()
        try:
            read(save(original[:length]), notes)
        except InputError:
            continue
        assert any("cut short" in warning for warning in notes.warnings), length
