"""What `init` and `simulate` write is read back as it was meant, whatever the names hold."""

import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import netadj
from netadj.project.toml_writer import toml_text
from tests.formats.samples import CRD

# Escape has a short form in TOML 1.1, which tomllib does not read.
AWKWARD = ['a "b"', "it's", "back\\slash", "a.b", "# c", "é 東", "\t\n", "\x1b", "\x7f"]


def project_with(name):
    return {
        "input": {"observations": [name, "other"]},
        "station": {name: {"zero_set": {"passes": {name: [name]}}}},
    }


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_names_survive(name):
    assert tomllib.loads(toml_text(project_with(name))) == project_with(name)


@given(st.text(), st.floats(allow_nan=False))
def test_any_name_and_number_survive(name, number):
    values = project_with(name) | {"model": {"value": number}}
    assert tomllib.loads(toml_text(values)) == values


def test_the_layout_has_dotted_keys_and_no_empty_tables():
    values = {
        "default": {"orbit": {"sigma_m": [2.0, 2.0, 2.0], "sigma_m_s": [1.0, 2.0, 3.0]}},
        "epoch": "2024-03-01",
        "station": {"A": {"position": {"role": "fixed"}}, "B": {"sigma_m": 0.5}},
        "constraint": {},
    }
    assert toml_text(values).splitlines() == [
        'epoch = "2024-03-01"',
        "",
        "[default]",
        "orbit.sigma_m = 2.0",
        "orbit.sigma_m_s = [1.0, 2.0, 3.0]",
        "",
        "[station.A]",
        'position.role = "fixed"',
        "",
        "[station.B]",
        "sigma_m = 0.5",
    ]


@pytest.mark.parametrize("name", AWKWARD)
def test_init_keeps_an_awkward_file_name(tmp_path, name):
    (tmp_path / name).write_text(CRD)
    written = tomllib.loads(netadj.init(tmp_path).path.read_text("utf-8"))
    assert written["input"]["observations"] == name


@pytest.mark.parametrize("name", [name for name in AWKWARD if name.isprintable()])
def test_init_keeps_an_awkward_instrument_name(tmp_path, name):
    cell = name.replace('"', '""')
    table = f'time,station,satellite,range_m,instrument\n2024-03-01,A,ball,1e6,"{cell}"\n'
    (tmp_path / "ranges.csv").write_text(table, "utf-8")
    written = tomllib.loads(netadj.init(tmp_path).path.read_text("utf-8"))
    assert list(written["instrument"]) == [name]
