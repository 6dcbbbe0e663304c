import numpy as np
import pytest

from netadj.errors import InputError
from netadj.formats.tables.inputs import read_states, read_stations
from netadj.notes import Notes
from tests.formats.samples import STATES, STATIONS, edit, lists, tai

NAN = [np.nan] * 3


def test_geodetic_stations(save, notes):
    table = read_stations(save(STATIONS), notes)
    assert table.station.tolist() == ["0042", "pole", "unknown"]
    position = [[0, 6378237, 0], [0, 0, -6356752.3141], NAN]  # GRS80's two axes
    np.testing.assert_allclose(table.position, position, rtol=0, atol=1e-4)
    np.testing.assert_equal(table.sigma, [[0.5] * 3, NAN, NAN])
    assert table.velocity.tolist() == [[0.01, 0.02, 0.03], [0] * 3, [0] * 3]
    assert table.epoch.tolist() == [tai("2020-01-01"), 0, 0]
    assert table.eccentricity.tolist() == [[0, 0, 3], [0] * 3, [0] * 3]
    assert table.line.tolist() == [2, 3, 4]
    assert notes == Notes()


def test_degrees_minutes_and_seconds(save, notes):
    table = read_stations(save(edit(STATIONS, "0,90,", "0 0 0 N,90°00'00\"W,")), notes)
    assert table.position[0] == pytest.approx([0, -6378237, 0], abs=1e-6)


def test_an_adjustments_own_stations_read_in_silence(save, notes):
    content = (
        "station,x_m,y_m,z_m,sigma_x_m,sigma_y_m,sigma_z_m,latitude_deg,longitude_deg,height_m,"
        "sigma_up_m,shift_east_m,observations,rms_m\na,6378137,1,2,3,4,5,45,45,0,0,-1,10,\n"
    )
    table = read_stations(save(content), notes)
    assert table.position.tolist() == [[6378137, 1, 2]]
    assert table.sigma.tolist() == [[3, 4, 5]]
    assert notes == Notes()


def test_each_row_has_the_first_set_of_sigmas_that_it_fills(save, notes):
    content = (
        "station,x_m,y_m,z_m,sigma_x_m,sigma_y_m,sigma_z_m,sigma_east_m,sigma_north_m,sigma_up_m,"
        "sigma_m\na,6378137,0,0,3,1,2,1,2,3,9\nb,6378137,0,0,,,,1,2,3,9\nc,6378137,0,0,,,,,,,9\n"
    )
    table = read_stations(save(content), notes)
    assert table.sigma.tolist() == [[3, 1, 2], [1, 2, 3], [9, 9, 9]]
    assert table.local_sigma.tolist() == [False, True, False]
    assert notes == Notes()
    read_stations(save(edit(content, "2,1,2,3", "2,1,2,30")), notes)
    assert "east, north and up of station a were ignored" in notes.causes()[0]
    for new, cause in ((",,1,,3", "sigma_north_m is blank"), (",,1,2,0", "sigma_up_m must be")):
        with pytest.raises(InputError, match=f"line 3: {cause}"):
            read_stations(save(edit(content, ",,1,2,3", new)), notes)


def test_a_header_alone_gives_empty_columns(save, notes):
    assert read_stations(save(STATIONS.split()[0]), notes).position.shape == (0, 3)
    assert read_states(save(STATES.split()[0]), notes).state.shape == (0, 6)
    assert notes.warnings == {"a table has no rows": 2}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("pole", "0042", "line 3: the station '0042' is given twice, first on line 2"),
        ("-90,0", "-91,0", "line 3: latitude_deg '-91' is not between -90 and 90"),
        ("-90,0,0", "-90,0,", "line 3: height_m is blank"),
        ("2020-01-01", "", "line 2: a velocity needs an 'epoch'"),
        ("longitude_deg", "lon", "'longitude_deg' is missing; is 'lon' meant"),
        ("vz_m_y", "other", "'vz_m_y' is missing"),
        (STATIONS, "station,x_m,y_m,z_m\na,6378.137,0,0\n", "line 2: .* surface.* km instead of m"),
    ],
    ids=lambda value: value[:20],
)
def test_station_errors(save, notes, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read_stations(save(edit(STATIONS, old, new)), notes)


def test_states(save, notes):
    assert lists(read_states(save(STATES), notes).columns()) == {
        "satellite": ["ball", "ball"],
        "pass_name": ["", ""],
        "time": [tai("2024-03-01"), tai("2024-03-02")],
        "state": [[7e6, 1, 2, 3, 7500, 5]] * 2,
        "frame": ["GCRF", "ITRF"],
        "line": [2, 3],
    }


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("7000000", "7000", "line 2: the position is inside the Earth.* km instead of m"),
        ("itrf", "B1950", "line 3: the frame 'B1950' is unknown; the choices are GCRS, "),
        ("7500", "", "line 2: vy_m_s is blank"),
    ],
)
def test_state_errors(save, notes, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read_states(save(edit(STATES, old, new)), notes)
