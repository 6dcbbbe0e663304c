"""Tables that nearly have the form that netadj writes."""

from pathlib import Path

import numpy as np
import pytest

import netadj
from netadj.formats.tables.inputs import read_stations
from netadj.ingest.observation_table import read_observations
from netadj.ingest.orbits.files import OrbitFiles
from netadj.project.rules import Rules
from netadj.project.schema import Adjustment
from tests.formats.samples import edit, tai

INPUTS = Path(__file__).parent / "inputs" / "table-near-misses"
STATE = [8909251.264, -7225841.894, 4504914.495, 0.190, -2.831, -4.914]


def given_states(path, notes):
    (states,) = OrbitFiles([path], Rules(Adjustment()), notes).states
    return states


@pytest.mark.parametrize("name", ["decyear", "j2000", "itrf2020", "km"])
def test_a_near_miss_is_read(name):
    contents = netadj.inspect(INPUTS / f"{name}.csv")
    assert contents["records"] == 1


@pytest.mark.parametrize("epoch", ["2015.0", "57023", "57023.0"])
def test_an_epoch_may_be_a_decimal_year_or_an_mjd(save, notes, epoch):
    table = read_stations(save(edit((INPUTS / "decyear.csv").read_text(), "2015.0", epoch)), notes)
    assert table.epoch.tolist() == [tai("2015-01-01", 35)]
    assert not notes.warnings


def test_j2000_is_turned_by_the_frame_bias(notes):
    # IERS Conventions 2010, eq. 5.21 and 5.33: the offsets of the pole and of the equinox.
    xi, eta, alpha = np.radians(np.array([-16.617, -6.819, -14.6]) / 3.6e6)
    from_gcrs = np.array([[1, alpha, -xi], [-alpha, 1, -eta], [xi, eta, 1]])
    states = given_states(INPUTS / "j2000.csv", notes)
    assert not states.earth_fixed[0]
    np.testing.assert_allclose(states.state[0, :3], from_gcrs.T @ STATE[:3], rtol=0, atol=1e-3)


def test_itrf2020_is_earth_fixed(notes):
    states = given_states(INPUTS / "itrf2020.csv", notes)
    assert states.earth_fixed.tolist() == [True] and states.state.tolist() == [STATE]
    # Its velocity is in km/s, under a heading of m/s.
    (cause,) = notes.causes()
    assert "states of satellite l are of no orbit" in cause and "vx_km_s" in cause


def test_km_are_converted(notes):
    (chunk,) = read_observations(INPUTS / "km.csv", notes)
    assert chunk["range_m"] == pytest.approx([7_123_456.0], abs=1e-8)
    assert not notes.warnings


def test_a_velocity_of_17_m_a_year_gets_a_warning():
    contents = netadj.inspect(INPUTS / "mmy.csv")
    (warning,) = contents["warnings"]
    assert "the velocity of station A is over 0.3 m a year" in warning["cause"]


def test_a_negative_range_is_refused():
    with pytest.raises(netadj.InputError, match="line 2: a range of -5 m is not above zero"):
        netadj.inspect(INPUTS / "neg.csv")
