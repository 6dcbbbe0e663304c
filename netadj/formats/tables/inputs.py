"""The input tables: stations, their covariance, states and observations."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from netadj.arrays import Bools, Columns, Floats
from netadj.earth.ellipsoid import GRS80, Ellipsoid, to_cartesian
from netadj.errors import InputError, suggestion
from netadj.formats.parsing.names import Names, join
from netadj.formats.parsing.text import quoted
from netadj.formats.parsing.weather import HUMIDITY_PERCENT, PRESSURE_HPA, TEMPERATURE_K
from netadj.formats.tables.cells import NO_TIME, Chunk
from netadj.formats.tables.reader import filled, read_chunks, read_whole, select
from netadj.formats.tables.schema import Column, Schema
from netadj.notes import Notes
from netadj.survey.unknowns import AXES, ORBIT_CORRECTIONS, VELOCITIES

_XYZ = ("x_m", "y_m", "z_m")
_GEODETIC = ("latitude_deg", "longitude_deg", "height_m")
_SIGMAS = ("sigma_x_m", "sigma_y_m", "sigma_z_m")
_DRIFT = ("vx_m_y", "vy_m_y", "vz_m_y")
_ECCENTRICITY = ("eccentricity_east_m", "eccentricity_north_m", "eccentricity_up_m")
STATE = (*_XYZ, "vx_m_s", "vy_m_s", "vz_m_s")
_EARTH_FIXED = {"": False, "GCRS": False, "GCRF": False, "ITRS": True, "ITRF": True}
_POLAR_RADIUS_M = 6_356_752.0
_SURFACE_M = (6_340_000.0, 6_400_000.0)  # from the centre: the height limits, at pole and equator

STATIONS = Schema(
    columns=(
        Column("station", "name", required=True),
        *map(Column, _XYZ),
        Column("latitude_deg", "angle", limits=(-90, 90), hint="is it the longitude?"),
        Column("longitude_deg", "angle", limits=(-360, 360)),
        Column("height_m", limits=(-12_000, 20_000), hint="that is far from Earth's surface"),
        *(Column(name, "sigma") for name in ("sigma_m", *_SIGMAS)),
        *map(Column, _DRIFT),
        Column("epoch", "time"),
        *map(Column, _ECCENTRICITY),
    ),
    one_of=(_XYZ, _GEODETIC),
    together=(_SIGMAS, _DRIFT),
    # What an adjustment adds to its stations.csv, which is also valid input.
    ignored=(
        *(f"{what}_{axis}_m" for what in ("sigma", "shift") for axis in ("east", "north", "up")),
        "observations",
        "rejected",
        "rms_m",
        "normalised_rms",
        "limited_by",
        *(f"total_{name}_m" for name in ("east", "north", "up", "semi_major", "semi_minor")),
        "total_major_azimuth_deg",
        "semi_major_m",
        "semi_minor_m",
        "major_azimuth_deg",
        *(f"sigma_{name}" for name in _DRIFT),
    ),
)
COVARIANCE = Schema(
    columns=(
        *(
            Column(n, "name", required=True)
            for n in ("station", "axis", "other_station", "other_axis")
        ),
        Column("covariance", required=True),
    )
)
STATES = Schema(
    columns=(
        Column("satellite", "name", required=True),
        Column("time", "time", required=True),
        *(Column(name, required=True) for name in STATE),
        Column("pass", "name"),
        Column("frame", "name"),
    ),
    # What an adjustment adds to its orbits.csv.
    ignored=(
        *ORBIT_CORRECTIONS,
        *(f"{what}_{name}" for what in ("sigma", "total") for name in ORBIT_CORRECTIONS),
        "observations",
        "rms_m",
        "normalised_rms",
        "status",
    ),
)
OBSERVABLES = (
    Column("range_m"),
    *(Column(f"{of}right_ascension_deg", "angle", limits=(-360, 360)) for of in ("", "axis_")),
    *(Column(f"{of}declination_deg", "angle", limits=(-90, 90)) for of in ("", "axis_")),
    *(Column(f"plate_{axis}_mm", limits=(-1000, 1000), hint="is it in µm?") for axis in "xy"),
    Column("swing_deg", "angle", limits=(-360, 360)),
    *map(Column, ("doppler_cycles", "interval_cycles", "refraction_cycles")),
    *map(Column, ("doppler_range_m", "range_difference_m", "crosslink_difference_m")),
    Column("interval_s", limits=(1e-3, 7200)),
    Column("azimuth_deg", "angle", limits=(-360, 720)),
    Column("elevation_deg", "angle", limits=(-5, 90)),
    Column("separation_deg", "angle", limits=(0, 180)),
    *(Column(f"{axis}_cosine", limits=(-1, 1)) for axis in ("east", "north")),
    Column("range_rate_m_s", limits=(-30_000, 30_000)),
    *map(Column, ("azimuth_rate_deg_s", "elevation_rate_deg_s")),
    *map(Column, ("east_cosine_rate_s", "north_cosine_rate_s")),
)
# A row with any of these groups filled observes something.
_POINTS = (
    *(
        (name,)
        for name in ("range_m", "range_rate_m_s", "separation_deg", "crosslink_difference_m")
    ),
    *((name,) for name in ("doppler_cycles", "interval_cycles")),
    *((name,) for name in ("doppler_range_m", "range_difference_m")),
    ("right_ascension_deg", "declination_deg"),
    ("plate_x_mm", "plate_y_mm"),
    ("azimuth_deg", "elevation_deg"),
    ("east_cosine", "north_cosine"),
    ("azimuth_rate_deg_s", "elevation_rate_deg_s"),
    ("east_cosine_rate_s", "north_cosine_rate_s"),
)
OBSERVATIONS = Schema(
    columns=(
        Column("time", "time", required=True),
        Column("station", "name", required=True),
        Column("satellite", "name", required=True),
        *OBSERVABLES,
        Column("instrument", "name"),
        Column("pass", "name"),
        Column("track", "name"),
        Column("segment", "name"),
        *(
            Column(f"sigma_{unit}", "sigma")
            for unit in ("m", "m_s", "arcsec", "arcsec_s", "ppm", "ppm_s")
        ),
        Column("wavelength_nm", limits=(100, 1e12), hint="is it in µm or m instead of nm?"),
        Column("pressure_hpa", limits=PRESSURE_HPA, hint="is it in Pa or kPa instead of hPa?"),
        Column("temperature_k", limits=TEMPERATURE_K, hint="is it in °C instead of K?"),
        Column("humidity_percent", limits=HUMIDITY_PERCENT, hint="it is relative humidity in %"),
    ),
    one_of=_POINTS,
    together=_POINTS,
)


def read_stations(path: Path, notes: Notes, ellipsoid: Ellipsoid = GRS80) -> Columns:
    """Markers: station, position, sigma, velocity, epoch, eccentricity and line."""
    table = read_whole(path, STATIONS, notes)
    first: dict[str, int] = {}
    for name, line in zip(table["station"].tolist(), table["line"].tolist(), strict=True):
        if first.setdefault(name, line) != line:
            cause = f"the station {quoted(name)} is given twice, first on line {first[name]}"
            raise InputError(cause, path, line)

    position = _vectors(table, _XYZ, path)
    blank = np.isnan(position[:, 0])
    latitude, longitude, height = _vectors(table, _GEODETIC, path, among=blank).T
    given = blank & ~np.isnan(height)
    if given.any():
        angles = np.radians(latitude[given]), np.radians(longitude[given])
        position[given] = to_cartesian(*angles, height[given], ellipsoid)
    radius = np.linalg.norm(position, axis=1)
    far = (radius < _SURFACE_M[0]) | (radius > _SURFACE_M[1])
    _refuse_position(table, far, radius, "far from Earth's surface", path)

    sigma = _vectors(table, _SIGMAS, path)
    velocity = np.nan_to_num(_vectors(table, _DRIFT, path))
    undated = table["epoch"] == NO_TIME
    if (adrift := undated & velocity.any(axis=1)).any():
        cause = "a velocity needs an 'epoch' at which the position holds"
        raise InputError(cause, path, int(table["line"][adrift][0]))
    return {
        "station": table["station"],
        "position": position,
        "sigma": np.where(np.isnan(sigma), table["sigma_m"][:, None], sigma),
        "velocity": velocity,
        "epoch": np.where(undated, 0, table["epoch"]),
        "eccentricity": np.nan_to_num(np.column_stack([table[name] for name in _ECCENTRICITY])),
        "line": table["line"],
    }


def read_covariance(path: Path, notes: Notes) -> Columns:
    """Elements of the stations' covariance: the columns of COVARIANCE, and line."""
    table = read_whole(path, COVARIANCE, notes)
    for title in ("axis", "other_axis"):
        table[title] = np.char.lower(table[title])
        if (bad := ~np.isin(table[title], AXES + VELOCITIES)).any():
            cause = f"{title} must be one of {', '.join(AXES + VELOCITIES)}"
            raise InputError(cause, path, int(table["line"][bad][0]))
    if (blank := np.isnan(table["covariance"])).any():
        raise InputError("covariance is blank", path, int(table["line"][blank][0]))
    return {name: table[name] for name in (*(each.name for each in COVARIANCE.columns), "line")}


def read_states(path: Path, notes: Notes) -> Columns:
    """Satellite states: satellite, pass, time, state, earth_fixed and line."""
    table = read_whole(path, STATES, notes)
    state = np.column_stack([table[name] for name in STATE])
    if len(blank := np.argwhere(np.isnan(state))):
        row, column = blank[0]
        raise InputError(f"{STATE[column]} is blank", path, int(table["line"][row]))
    radius = np.linalg.norm(state[:, :3], axis=1)
    _refuse_position(table, radius < _POLAR_RADIUS_M, radius, "inside the Earth", path)
    earth_fixed = np.zeros(len(state), dtype=bool)
    for frame in dict.fromkeys(table["frame"].tolist()):
        rows = table["frame"] == frame
        if frame.upper() not in _EARTH_FIXED:
            cause = f"unknown frame {quoted(frame)}; {suggestion(frame.upper(), ['GCRS', 'ITRS'])}"
            raise InputError(cause, path, int(table["line"][rows][0]))
        earth_fixed[rows] = _EARTH_FIXED[frame.upper()]
    kept = {name: table[name] for name in ("satellite", "pass", "time", "line")}
    return kept | {"state": state, "earth_fixed": earth_fixed}


def read_observations(path: Path, notes: Notes, rows: int = 250_000) -> Iterator[Chunk]:
    """Chunks of at most `rows` rows, with "line" and every column of OBSERVATIONS.

    No chunk is empty. Name columns are `Names` that list only the names which the chunk uses.
    """
    for chunk in read_chunks(path, OBSERVATIONS, notes, rows):
        blank = np.ones(len(chunk["line"]), bool)
        for group in _POINTS:
            given = np.logical_or.reduce([~np.isnan(chunk[name]) for name in group])
            if given.any():
                blank &= ~given
                _vectors(chunk, group, path, among=given)
        notes.skip("blank observation", int(blank.sum()))
        if not blank.any():
            yield chunk
        elif not blank.all():
            kept = select(chunk, ~blank).items()
            yield {name: join([part]) if isinstance(part, Names) else part for name, part in kept}


def observation_chunk(columns: Chunk, path: Path) -> Chunk:
    """Columns from another format, checked and filled up as `read_observations` gives them."""
    for column in OBSERVABLES:
        values = columns.get(column.name, np.zeros(0))
        if (bad := ~((values >= column.limits[0]) & (values <= column.limits[1]))).any():
            cause = f"{column.name} {values[bad][0]:g} {column.objection(values[bad][0])}"
            raise InputError(cause, path, int(columns["line"][bad][0]))
    return filled(columns, OBSERVATIONS)


def _vectors(
    table: Columns, names: tuple[str, ...], path: Path, among: Bools | bool = True
) -> Floats:
    """Columns side by side. A row must have all of them or none."""
    vectors = np.column_stack([table[name] for name in names])
    blank = np.isnan(vectors)
    if (partial := blank.any(axis=1) & ~blank.all(axis=1) & among).any():
        row = np.argmax(partial)
        cause = f"{names[np.argmax(blank[row])]} is blank; give all of {', '.join(names)} or none"
        raise InputError(cause, path, int(table["line"][row]))
    return vectors


def _refuse_position(table: Columns, bad: Bools, radius: Floats, where: str, path: Path) -> None:
    if bad.any():
        row = np.argmax(bad)
        cause = f"the position is {where}, {radius[row]:,.0f} m from the centre"
        if 6000 < radius[row] < 500_000:
            cause += "; is it in km instead of m?"
        raise InputError(cause, path, int(table["line"][row]))
