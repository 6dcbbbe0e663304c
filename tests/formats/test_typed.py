"""Tables with the units, times and frames that people type."""

import io
import math
from fractions import Fraction

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netadj.errors import InputError
from netadj.formats.dividing import divide
from netadj.formats.tables.frames import frame_of_states
from netadj.formats.tables.inputs import read_covariance, read_states, read_stations
from netadj.ingest.observation_table import read_observations
from netadj.ingest.orbits.state_tables import read_gcrs_or_itrs
from netadj.notes import Notes
from tests.formats.samples import tai
from tests.ingest import lasers

ROW = {"time": "2024-03-01T12:00:00", "station": "a", "satellite": "s"}
RANGE = ROW | {"range_m": 7e6}
STATION = {"station": "a", "x_m": 6378137, "y_m": 0, "z_m": 0}
STATE = {"satellite": "s", "time": "2024-03-01", "x_m": 7e6, "y_m": 0, "z_m": 0}
STATE |= {"vx_m_s": 0, "vy_m_s": 7500, "vz_m_s": 0}


def as_csv(*rows):
    lines = [rows[0].keys(), *(row.values() for row in rows)]
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


def as_untidy_csv(*rows):
    return as_csv(*rows) + "# a remark\n"


def as_parquet(*rows):
    file = io.BytesIO()
    pq.write_table(pa.Table.from_pylist(list(rows)), file, row_group_size=10)
    return file.getvalue()


def observations(path, notes, **options):
    (chunk,) = read_observations(path, notes, **options)
    return chunk


def renamed(row, old, new, value):
    return {title: cell for title, cell in row.items() if title != old} | {new: value}


@pytest.mark.parametrize("write", [as_csv, as_untidy_csv, as_parquet])
@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ({"Range (km)": 7123.456, "sigma [mm]": 5}, {"range_m": 7123456, "sigma_m": 0.005}),
        ({"range in cm": 7e8, "sigma_km": 1e-3}, {"range_m": 7e6, "sigma_m": 1}),
        (
            {"Range rate [km s⁻¹]": -2.5, "sigma (mm/s)": 3, "interval_ms": 500},
            {"range_rate_m_s": -2500, "sigma_m_s": 0.003, "interval_s": 0.5},
        ),
        (
            {"azimuth_rad": math.pi, "Elevation (°)": 45, "sigma_mas": 250},
            {"azimuth_deg": 180, "elevation_deg": 45, "sigma_arcsec": 0.25},
        ),
        (
            {"right_ascension_h": "12h30m36s", "declination_arcsec": -1800, "sigma_deg": 0.01},
            {"right_ascension_deg": 187.65, "declination_deg": -0.5, "sigma_arcsec": 36},
        ),
        (
            {"azimuth_rate_mrad_s": 1, "Elevation rate (°/s)": 2, "sigma (″/s)": 3},
            {"azimuth_rate_deg_s": 0.18 / math.pi, "elevation_rate_deg_s": 2, "sigma_arcsec_s": 3},
        ),
        ({"plate x (µm)": 1500, "plate_y_cm": 2}, {"plate_x_mm": 1.5, "plate_y_mm": 20}),
        (
            {"range_m": 7e6, "Temperature (°C)": -5, "pressure_pa": 95500, "Humidity (%)": 40},
            {"temperature_k": 268.15, "pressure_hpa": 955, "humidity_percent": 40},
        ),
        (
            {"range_m": 7e6, "temperature_f": 32, "pressure_mbar": 955, "wavelength_um": 0.532},
            {"temperature_k": 273.15, "pressure_hpa": 955, "wavelength_nm": 532},
        ),
    ],
    ids=range(9),
)
def test_observations_in_other_units(save, notes, write, typed, meant):
    chunk = observations(save(write(ROW | typed)), notes)
    assert {name: chunk[name][0] for name in meant} == pytest.approx(meant, rel=1e-14)
    assert notes == Notes()


@pytest.mark.parametrize("write", [as_csv, as_parquet])
def test_every_part_of_a_file_is_converted(save, notes, write):
    rows = [
        {"mjd": 60370.25, "station": "a", "satellite": "s", "range_km": 7000 + k} for k in range(30)
    ]
    path = save(write(*rows))
    parts = divide(path, 200)
    chunks = [observations(path, notes, part=part) for part in parts]
    assert len(parts) > 1
    assert np.concatenate([each["range_m"] for each in chunks]).tolist() == [
        7e6 + 1000 * k for k in range(30)
    ]
    assert {time for each in chunks for time in each["time"]} == {tai("2024-03-01T06:00")}


def test_stations_covariance_and_states_in_other_units(save, notes):
    row = {"station": "a", "x [km]": 6378.137, "y_km": 0, "Z (m)": 5, "epoch": "2015.0"}
    row |= {"vx (mm/yr)": -17, "vy_cm_y": 2, "vz [mm/a]": 10, "eccentricity_up_mm": 3182}
    row |= {"sigma_east_mm": 1, "sigma_north_cm": 1, "sigma_up_m": 1}
    stations = read_stations(save(as_csv(row)), notes)
    assert stations.position[0] == pytest.approx([6378137, 0, 5], abs=1e-8)
    assert stations.velocity.tolist() == [[-0.017, 0.02, 0.01]]
    assert stations.sigma.tolist() == [[0.001, 0.01, 1]]
    assert stations.eccentricity.tolist() == [[0, 0, 3.182]]
    path = save("station,axis,other_station,other_axis,Covariance (mm²)\na,x,a,x,4\n")
    assert read_covariance(path, notes).covariance.tolist() == [4e-6]
    row = renamed(renamed(STATE, "x_m", "x_km", 7000), "vy_m_s", "vy (km/s)", 7.5)
    assert read_states(save(as_csv(row)), notes).state.tolist() == [[7e6, 0, 0, 0, 7500, 0]]
    assert notes == Notes()


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (RANGE | {"range_km": 7000}, "'range_m' is given twice, as 'range_m' and 'range_km'"),
        (RANGE | {"temperature_c": 290}, "temperature_c '290' makes temperature_k 563.15, which"),
        (RANGE | {"sigma_mm": 0}, "sigma_mm '0' is a zero sigma"),
        (RANGE | {"sigma_m": 1e-300}, "sigma_m '1e-300' is not between 1e-30 and"),
        (ROW | {"range_km": 1e308}, "range_km '1e.308' is not a finite"),
        (ROW | {"azimuth_rad": 1, "elevation_rad": "0 30"}, "elevation_rad '0 30' is not a number"),
        (ROW | {"rnge_km": 7000}, "is 'rnge_km' meant to be it. Then name it 'range_km'"),
        (ROW | {"range": 7000}, r"Then name it 'range' with its unit after it \(m, km"),
        (ROW | {"range_nm": 3000}, "Then name it 'range' with its unit"),
        (renamed(RANGE, "time", "time_gps", "2024-03-01"), "Then name it 'time', which is UTC"),
        (RANGE | {"time": "45352.5"}, "may be an MJD or a spreadsheet's date; .* time_mjd"),
        (RANGE | {"time": "2024.5"}, "may be a year.* time_decimal_year"),
        (RANGE | {"time": "12.5"}, "is a bare number, and no MJD"),
        (RANGE | {"time": "24:061:86401"}, "has no valid time of day"),
        (RANGE | {"time": "00:000:00000"}, "is not a date in the years"),
        (RANGE | {"time": "54321.5", "mjd": 60370}, "the column 'mjd' may hold a part of the time"),
        (renamed(RANGE, "time", "mjd", 60370) | {"sod": 5}, "the column 'sod' may hold a part"),
        (renamed(RANGE, "time", "mjd", 2460370.5), "time_mjd '2460370.5' is not a date"),
        (renamed(RANGE, "time", "mjd", 60370) | {"jd": 2460370.5}, "'time' is given twice"),
    ],
    ids=lambda value: "" if isinstance(value, dict) else value[:24],
)
def test_refusals(save, notes, row, cause):
    with pytest.raises(InputError, match=cause):
        observations(save(as_csv(row)), notes)


@pytest.mark.parametrize(
    ("read", "row", "cause"),
    [
        (observations, RANGE | {"range_std_mm": 5}, "did you mean 'sigma_mm'?"),
        (observations, RANGE | {"sigma": 5}, "did you mean 'sigma' with its unit after it"),
        (observations, RANGE | {"temp (°C)": 5}, "did you mean 'temperature_c'?"),
        (observations, RANGE | {"range_bias_m": 5}, "'range_bias_m' was ignored, though it may"),
        (observations, RANGE | {"Time scale": "GPS"}, "may bear on the result; times are UTC"),
        (observations, RANGE | {"mjd": 60370.5}, "'mjd' was ignored, since 'time' is given"),
        (observations, RANGE | {"sigma_deg": 1}, "'sigma_arcsec' has no effect"),
        (observations, RANGE | {"interval_s": 1}, "'interval_s' has no effect"),
        (observations, RANGE | {"sigma_m": 1e-9}, "sigma_m is not between 1e-06 and 100000"),
        (observations, RANGE | {"range_m": 7123.456}, "name the column range_km or range_mm"),
        (observations, RANGE | {"range_m": 7e9}, "name the column range_km or range_mm"),
        (observations, RANGE | {"humidity_percent": 0.4}, "name it humidity_fraction"),
        (observations, RANGE | {"time": "60370.520833"}, "too few decimals for a microsecond"),
        (observations, ROW | {"azimuth_deg": 3, "elevation_deg": 1}, "azimuth_rad and elevation"),
        (read_stations, STATION | {"eccentricity_up_m": 3182}, "eccentricity of stations 0, 1, 2"),
        (read_stations, STATION | {"sigma_vx_m_y": 1}, "'sigma_vx_m_y' was ignored; the project"),
        (read_stations, STATION | {"datum": "ED50"}, "'datum' was ignored, though it may bear"),
        (
            read_stations,
            {"station": "", "latitude_deg": 0.8, "longitude_deg": 0.2, "height_m": 0},
            "longitude_rad and latitude_rad",
        ),
        (read_states, STATE | {"vy_m_s": 7.5}, "states of satellite s are of no orbit"),
        (read_states, STATE | {"vy_m_s": 75_000}, "states of satellite s are of no orbit"),
        (read_states, STATE | {"x_m": 42_164e3, "vy_m_s": 0}, "check the frame"),
        (read_states, STATE | {"sigma_along_m": 1}, "'sigma_along_m' was ignored; the project"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_warnings(save, notes, read, row, cause):
    rows = [row | {"station": k} if "station" in row else row for k in range(3)]
    read(save(as_csv(*rows)), notes)
    (warning,) = notes.causes()
    assert cause in warning


def test_a_satellite_may_stand_still_over_the_earth(save, notes):
    read_states(save(as_csv(STATE | {"x_m": 42_164e3, "vy_m_s": 0, "frame": "ECEF"})), notes)
    assert notes == Notes()


def test_only_a_range_with_a_free_bias_may_be_negative(save, notes):
    keys = {"station.a.preset": "geoceiver"}
    free = [RANGE | {"range_m": -5}, RANGE | {"range_m": 5}]
    read = lasers.read([save(as_csv(*free))], keys=keys)
    assert [each.range_m for each in read.ranges] == [-5, 5] and not read.remarks
    observations(save(as_csv(ROW | {"doppler_range_m": -5})), notes)
    assert notes == Notes()
    with pytest.raises(InputError, match="line 4: a range of -5 m is not above zero"):
        lasers.read([save(as_csv(*free, free[0] | {"station": "b"}))], keys=keys)


def test_a_negative_variance_is_refused(save, notes):
    path = save("station,axis,other_station,other_axis,covariance\na,x,a,y,-1\na,x,a,x,-1\n")
    with pytest.raises(InputError, match="line 3: a variance is negative"):
        read_covariance(path, notes)


@pytest.mark.parametrize("write", [as_csv, as_parquet])
@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("time", 60370.75),
        ("time", "6.037075000000000000e+04"),
        ("time", 2460371.25),
        ("time", "2\u00a0460\u00a0371.25"),
        ("time", "24:061:64800"),
        ("time", "2024:061:64800"),
        ("MJD", 60370.75),
        ("Time (MJD UTC)", "60370.75"),
        ("Julian date", 2460371.25),
        ("Time (UTC)", "2024-03-01 18:00"),
    ],
)
def test_spellings_of_one_time(save, notes, write, title, cell):
    chunk = observations(save(write(renamed(RANGE, "time", title, cell))), notes)
    assert chunk["time"].tolist() == [tai("2024-03-01T18:00")]
    assert notes == Notes()


@given(st.integers(0, 86_400 * 10**9 - 1), st.sampled_from([("mjd", 60370), ("jd", 2460370.5)]))
def test_a_count_of_days_keeps_its_nanoseconds(save, ns, count):
    title, midnight = count
    digits = str(round((Fraction(midnight) + Fraction(ns, 86_400 * 10**9)) * 10**16))
    row = renamed(RANGE, "time", title, f"{digits[:-16]}.{digits[-16:]}")
    assert observations(save(as_csv(row)), Notes())["time"][0] == tai("2024-03-01") + ns


def test_epochs_may_be_of_several_forms(save, notes):
    cells = ["2,020.5", "2.021,5", "", "2019", "20190101", "96:366:86400", "50449"]
    content = "station;x_m;y_m;z_m;epoch\n" + "".join(
        f"{k};6378137;0;0;{cell}\n" for k, cell in enumerate(cells)
    )
    assert read_stations(save(content), notes).epoch.tolist() == [
        *(tai("2020-07-02"), tai("2021-07-02T12:00"), 0),
        *[tai("2019-01-01")] * 2,
        *[tai("1997-01-01", 30)] * 2,
    ]
    path = save(as_csv(STATION | {"epoch_mjd": 45352}))
    assert read_stations(path, notes).epoch.tolist() == [tai("1983-01-18", 21)]
    assert notes == Notes()


@pytest.mark.parametrize(
    ("frame", "names"),
    [
        ("GCRF", "gcrs,ICRF,ICRF3"),
        ("EME2000", "J2000,EME 2000,eme2000,J2000.0,ECI (J2000),EMEJ2000"),
        ("TEME", "teme,TEME of date"),
        ("ITRF", "ITRF2020,ITRF14,ITRF-93,ITRF2020-u2023,IGS20,IGb14,SLRF2020,ECEF,WGS 84 (G2139)"),
    ],
)
def test_names_of_frames(frame, names):
    assert set(map(frame_of_states, names.split(","))) == {frame}


@pytest.mark.parametrize("name", ["ECI", "ETRF2000", "PEF", "NAD83", "ECLIPJ2000", "TOE"])
def test_a_vague_or_other_frame_is_refused(name):
    with pytest.raises(ValueError, match="the choices are GCRS"):
        frame_of_states(name)


def test_each_state_is_turned_from_its_own_frame(save, notes):
    # The state of Vallado et al. 2006 (AIAA 2006-6753), appendix C, in km.
    teme = [5094.18016210, 6127.64465950, 6380.34453270]
    gcrs = [5102.508958, 6123.011401, 6378.136928]
    rows = [
        {"satellite": "s", "time": "2004-04-06T07:51:28.386009", "frame": frame}
        | dict(zip(("x_km", "y_km", "z_km"), position, strict=True))
        | {"vx_km_s": -4.746, "vy_km_s": 0.786, "vz_km_s": 5.532}
        for frame, position in (("TEME", teme), ("ICRF", gcrs), ("ITRF", teme))
    ]
    table = read_gcrs_or_itrs(save(as_csv(*rows)), notes)
    assert table.frame.tolist() == ["GCRF", "GCRF", "ITRF"]
    assert table.state[:, :3] == pytest.approx(np.array([gcrs, gcrs, teme]) * 1000, abs=0.1)
