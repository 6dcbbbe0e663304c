"""Damaged files give a result or an InputError: no other exception, and no warning from NumPy."""

import gzip
import random
import re
from contextlib import suppress

import ncompress
import numpy as np
import pytest

from netadj.errors import InputError
from netadj.formats.aer import read_aer
from netadj.formats.antex.reader import read_antex
from netadj.formats.blq import read_blq
from netadj.formats.ccsds.oem import read_oem
from netadj.formats.ccsds.tdm import read_tdm
from netadj.formats.cpf import read_cpf
from netadj.formats.crd import read_crd
from netadj.formats.gpt3 import read_gpt3
from netadj.formats.icgem import read_icgem
from netadj.formats.iod import read_iod
from netadj.formats.ocean_tides import read_ocean_tides
from netadj.formats.sinex.stations import read_sinex
from netadj.formats.sinex.system import read_sinex_system
from netadj.formats.sp3 import read_sp3
from netadj.formats.tables.inputs import read_states, read_stations
from netadj.formats.tle import read_tle
from netadj.gnss.systems import SYSTEMS
from netadj.ingest.gnss.products import read_product, sky_of
from netadj.ingest.observation_table import read_observations
from netadj.ingest.orbits.files import OrbitFiles
from netadj.notes import Notes
from netadj.prepare.contents import inspect
from tests.formats import gnss_samples, ingested, samples
from tests.ingest import orbit_files
from tests.ingest.test_gnss_products import GIVEN, sp3

ROUNDS = 200
INGEST_ROUNDS = 50
TOKENS = [b"", b"nan", b"inf", b"-inf", b"-1", b"0", b"na", b"1e308", b"9" * 30, b"60", b"\xff"]
TOKENS += [b"\n", b'"', b",", b";", b"#", b"*", b" ", b"\t", b"\r", "²".encode(), "٣".encode()]
NUMBERS = [b"0", b"-1", b"1e99", b"-1e99", b"1e-320", b"1e15", b"99999999999", b"0.0", b"2199"]


def read_antennas(path, notes):
    return [entry.antenna for entry in read_antex(path, notes).entries]


CASES = {
    "crd": (lambda *args: list(read_crd(*args)), samples.CRD.encode()),
    "sp3": (read_sp3, samples.SP3.encode()),
    "gzip": (read_sp3, gzip.compress(samples.SP3.encode(), mtime=0)),
    "sinex": (read_sinex, samples.SINEX.encode()),
    "stations": (read_stations, samples.STATIONS.encode()),
    "states": (read_states, samples.STATES.encode()),
    "observations": (lambda *args: list(read_observations(*args)), samples.OBSERVATIONS.encode()),
    "parquet": (read_states, ingested.as_parquet(samples.STATES)),
    "compress": (read_sp3, ncompress.compress(samples.SP3.encode())),
    "tdm": (read_tdm, samples.TDM.encode()),
    "tdm-xml": (read_tdm, samples.TDM_XML.encode()),
    "oem": (read_oem, samples.OEM.encode()),
    "oem-xml": (read_oem, samples.OEM_XML.encode()),
    "cpf": (read_cpf, samples.CPF.encode()),
    "tle": (read_tle, samples.TLE.encode()),
    "iod": (read_iod, samples.IOD.encode()),
    "aer": (read_aer, samples.AER.encode()),
    "icgem": (read_icgem, samples.ICGEM.encode()),
    "blq": (read_blq, samples.BLQ.encode()),
    "ocean": (read_ocean_tides, samples.OCEAN_TIDES.encode()),
    "ilrs": (read_sinex, samples.SINEX_ILRS.encode()),
    "matrices": (read_sinex_system, samples.SINEX_MATRICES.encode()),
    "antex": (read_antennas, gnss_samples.ANTEX.encode()),
    "gpt3": (read_gpt3, gnss_samples.gpt3().encode()),
    "inspect": (lambda path, _: inspect(path), samples.SINEX_MATRICES.encode()),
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


def alter(content, rng):
    """Damage that mostly leaves a file's form whole, so that it gets past the parser."""
    way = rng.randrange(6)
    lines = content.split(b"\n")
    if way == 0:
        del lines[rng.randrange(len(lines))]
        return b"\n".join(lines)
    if way == 1:
        lines.insert(rng.randrange(len(lines)), rng.choice(lines))
        return b"\n".join(lines)
    fields = list(re.finditer(rb"[\w.+-]+" if way == 2 else rb"-?[\d.]+([eE][+-]?\d+)?", content))
    if not fields:
        return content
    old = rng.choice(fields)
    if way == 2:
        new = rng.choice(fields)[0]
    elif way == 3:
        new = re.sub(rb"\d", rng.choice([b"0", b"9"]), old[0])
    else:
        new = rng.choice(NUMBERS)
    return content[: old.start()] + new.rjust(len(old[0])) + content[old.end() :]


def spoilt(content, rng):
    for _ in range(rng.randint(1, 3)):
        content = rng.choice([damage, alter, alter])(content, rng)
    return content


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", ingested.CASES)
def test_ingest_and_inspect_use_or_refuse_what_is_damaged(save, case):
    use, original = ingested.CASES[case]
    use(save(original), Notes())
    rng, refused = random.Random(0), 0
    for _ in range(INGEST_ROUNDS):
        path = save(spoilt(original, rng))
        with suppress(InputError):
            inspect(path)
        try:
            use(path, Notes())
        except InputError:
            refused += 1
    assert 0 < refused < INGEST_ROUNDS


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


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "original",
    [sp3(GIVEN[:14]), gnss_samples.CLOCKS, gnss_samples.BIASES, gnss_samples.dcb()],
    ids=["sp3", "clocks", "biases", "dcb"],
)
def test_a_damaged_product_gives_a_sky_and_no_error(save, original):
    orbits = read_product(save(sp3(GIVEN[:8])), Notes())
    epochs = gnss_samples.gps(np.arange(0, 12_000, 30))
    rng, warned = random.Random(0), 0
    for _ in range(ROUNDS):
        path, notes = save(spoilt(original.encode(), rng)), Notes()
        with suppress(InputError):
            inspect(path)
        product = read_product(path, notes)
        warned += bool(notes.warnings)
        assert len(sky_of([orbits, product], epochs, SYSTEMS, notes).satellites) >= 3
        assert not notes.skipped
    assert ROUNDS / 10 < warned < ROUNDS


def test_a_release_beyond_64_bits_costs_its_block(save, notes):
    use, original = ingested.CASES["crd-colours"]
    content = original.replace(b" 1 10 0 0 ", b" 1 10 0 " + b"9" * 20 + b" ", 1)
    assert [block.release for block in read_crd(save(content), notes)] == [0]
    assert notes.skipped
    use(save(content), notes)


def test_a_prediction_a_century_ahead_overflows_nothing(save, notes):
    content = samples.edit(samples.CPF, "10 0 60370   120.5", "10 0 99999   120.5")
    files = OrbitFiles([save(content)], ingested.RULES, notes)
    assert np.isnan(orbit_files.positions(files, [1], "ball")).all()
    assert "ball" in files.ephemerides.satellites


def is_noticed(read, path):
    notes = Notes()
    try:
        read(path, notes)
    except InputError:
        return True
    return any("cut short" in warning for warning in notes.warnings)


@pytest.mark.parametrize(
    "case", ["crd", "sp3", "sinex", "matrices", "ilrs", "cpf", "tdm", "tdm-xml", "oem-xml", "blq"]
)
def test_no_cut_goes_unnoticed(save, case):
    read, original = CASES[case]
    for length in range(0, len(original) - 1, 3):
        assert is_noticed(read, save(original[:length])), length


@pytest.mark.parametrize("case", ["oem", "tle", "iod", "icgem", "ocean"])
def test_without_an_end_marker_no_cut_within_a_line_goes_unnoticed(save, case):
    read, original = CASES[case]
    original = original.replace(b" 0.001 0.002 0.003", b"")  # a state is whole without them
    for length in range(1, len(original)):
        if b"\n" not in original[length - 1 : length + 1]:
            assert is_noticed(read, save(original[:length])), length
