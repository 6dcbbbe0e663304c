"""The input tables: stations, their covariance, and states."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from netadj.arrays import Array, Bools, Columns, Floats, Ints
from netadj.columnar import Columnar
from netadj.earth.ellipsoid import GRS80, Ellipsoid, to_cartesian
from netadj.errors import InputError, line_in
from netadj.formats.orbit_frames import EARTH_FIXED
from netadj.formats.parsing.parts import WHOLE, Part
from netadj.formats.parsing.text import quoted
from netadj.formats.tables.cells import NO_TIME
from netadj.formats.tables.columns import LARGEST, LEAST_SIGMA, Column
from netadj.formats.tables.doubts import warn_of_rows, warn_of_states, warn_of_stations
from netadj.formats.tables.frames import frame_of_states
from netadj.formats.tables.reader import read_whole
from netadj.formats.tables.schema import Schema
from netadj.formats.tables.units import AREA
from netadj.notes import Notes
from netadj.survey.unknowns import AXES, ORBIT_CORRECTIONS, VELOCITIES

_XYZ = ("x_m", "y_m", "z_m")
_GEODETIC = ("latitude_deg", "longitude_deg", "height_m")
_SIGMAS = ("sigma_x_m", "sigma_y_m", "sigma_z_m")
_LOCAL_SIGMAS = ("sigma_east_m", "sigma_north_m", "sigma_up_m")
_DRIFT = ("vx_m_y", "vy_m_y", "vz_m_y")
_ECCENTRICITY = ("eccentricity_east_m", "eccentricity_north_m", "eccentricity_up_m")
_POST_SEISMIC = ("post_seismic_east_m", "post_seismic_north_m", "post_seismic_up_m")
STATE = (*_XYZ, "vx_m_s", "vy_m_s", "vz_m_s")
_POLAR_RADIUS_M = 6_356_752.0
# A station's distance from the centre: the limits of its height, at the pole and at the equator.
_NEAREST_M, _FARTHEST_M = 6_340_000.0, 6_400_000.0
_PLAUSIBLE_KM = (6000, 500_000)  # a distance from the centre that may be given in km by mistake
_SIGMAS_AGREE = 0.1  # as a fraction; it allows for rounding

STATIONS = Schema(
    columns=(
        Column("station", "name", required=True),
        *map(Column, _XYZ),
        Column("latitude_deg", "angle", limits=(-90, 90), hint="is it the longitude?"),
        Column("longitude_deg", "angle", limits=(-360, 360)),
        Column("height_m", limits=(-12_000, 20_000), hint="that is far from Earth's surface"),
        *(Column(name, "sigma") for name in ("sigma_m", *_SIGMAS)),
        *map(Column, _LOCAL_SIGMAS),  # beside those in x, y and z, they may be zero
        *map(Column, _DRIFT),
        Column("epoch", "epoch"),
        *map(Column, _ECCENTRICITY),
        *map(Column, _POST_SEISMIC),
    ),
    one_of=(_XYZ, _GEODETIC),
    together=(_SIGMAS, _DRIFT),
    # What an adjustment adds to its stations.csv, which is also valid input.
    ignored=(
        *(f"shift_{axis}_m" for axis in ("east", "north", "up")),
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
    ),
    ignored_sigmas=tuple(f"sigma_{name}" for name in _DRIFT),
)
# Where the sigmas are results and no priors, those of a fixed station are zero.
SOLVED_STATIONS = replace(
    STATIONS,
    columns=tuple(
        Column(each.name, limits=(0, LARGEST)) if each.kind == "sigma" else each
        for each in STATIONS.columns
    ),
)
COVARIANCE = Schema(
    columns=(
        Column("station", "name", required=True),
        Column("axis", "name", required=True),
        Column("other_station", "name", required=True),
        Column("other_axis", "name", required=True),
        Column("covariance", required=True, unnamed_unit=("m2", AREA)),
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
        *(f"total_{name}" for name in ORBIT_CORRECTIONS),
        "observations",
        "rms_m",
        "normalised_rms",
        "status",
    ),
    ignored_sigmas=tuple(f"sigma_{name}" for name in ORBIT_CORRECTIONS),
)


@dataclass(frozen=True, kw_only=True)
class StationTable(Columnar):
    """A row for each station's marker."""

    station: Array
    position: Floats  # (n, 3) in m, Earth-fixed; NaN if it is unknown
    sigma: Floats  # (n, 3) in m; NaN if none is given
    local_sigma: Bools  # whether the sigmas are in east, north and up, and not in x, y and z
    velocity: Floats  # (n, 3) in m a year; zero if none is given
    epoch: Ints  # the instant at which the position holds; zero if none is given
    eccentricity: Floats  # (n, 3) in m: east, north and up, from the marker to the instrument
    displacement: Floats  # likewise: the post-seismic one that the position has in it
    line: Ints


@dataclass(frozen=True, kw_only=True)
class CovarianceTable(Columnar):
    """A row for each element of the stations' covariance that is given."""

    station: Array
    axis: Array  # x, y, z, vx, vy or vz
    other_station: Array
    other_axis: Array
    covariance: Floats  # of m and m a year
    line: Ints


@dataclass(frozen=True, kw_only=True)
class StateTable(Columnar):
    """A row for each state of a satellite."""

    satellite: Array
    pass_name: Array  # the column `pass`; empty where it is blank
    time: Ints  # instants
    state: Floats  # (n, 6) in m and m/s
    frame: Array  # one of `orbit_frames.FRAMES`
    line: Ints

    @property
    def earth_fixed(self) -> Bools:
        return np.asarray(self.frame == EARTH_FIXED)


def read_stations(
    path: Path, notes: Notes, ellipsoid: Ellipsoid = GRS80, schema: Schema = STATIONS
) -> StationTable:
    """A table of STATIONS. Latitudes, longitudes and heights are on the ellipsoid."""
    return stations_of(read_whole(path, schema, notes), path, notes, ellipsoid)


def stations_of(
    table: Columns, path: Path, notes: Notes, ellipsoid: Ellipsoid = GRS80
) -> StationTable:
    """From the columns of STATIONS, as they were read from that file."""
    _refuse_repeated_stations(table, path)
    position = _station_positions(table, ellipsoid, path)
    sigma, is_local = _station_sigmas(table, path, notes)
    velocity = np.nan_to_num(side_by_side(table, _DRIFT, path))
    undated = table["epoch"] == NO_TIME
    cause = "a velocity needs an 'epoch' at which the position holds"
    _refuse(table, undated & velocity.any(axis=1), cause, path)
    eccentricity = np.nan_to_num(np.column_stack([table[name] for name in _ECCENTRICITY]))
    warn_of_stations(table, velocity, eccentricity, path, notes)
    return StationTable(
        station=table["station"],
        position=position,
        sigma=sigma,
        local_sigma=is_local,
        velocity=velocity,
        epoch=np.where(undated, 0, table["epoch"]),
        eccentricity=eccentricity,
        displacement=np.nan_to_num(np.column_stack([table[name] for name in _POST_SEISMIC])),
        line=table["line"],
    )


def _refuse_repeated_stations(table: Columns, path: Path) -> None:
    first_lines: dict[str, int] = {}
    for name, line in zip(table["station"].tolist(), table["line"].tolist(), strict=True):
        if first_lines.setdefault(name, line) != line:
            first = line_in(path, first_lines[name])
            cause = f"the station {quoted(name)} is given twice, first on {first}"
            raise InputError(cause, path, line)


def _station_sigmas(table: Columns, path: Path, notes: Notes) -> tuple[Floats, Bools]:
    """In x, y and z, or else in east, north and up, or else the one; and which are local."""
    sigma = side_by_side(table, _SIGMAS, path)
    blank = np.isnan(sigma[:, 0])
    local = side_by_side(table, _LOCAL_SIGMAS, path, among=blank)
    is_local = blank & ~np.isnan(local[:, 0])
    for name in _LOCAL_SIGMAS:
        _refuse(table, is_local & (table[name] < LEAST_SIGMA), f"{name} must be above zero", path)
    # A rotation keeps the sum of the variances.
    size, local_size = np.linalg.norm(sigma, axis=1), np.linalg.norm(local, axis=1)
    cause = (
        "the sigmas in east, north and up of <<station>> were ignored, though they disagree"
        " with those in x, y and z; leave out the set that is not meant"
    )
    warn_of_rows(
        table, abs(size - local_size) > _SIGMAS_AGREE * size, "station", cause, path, notes
    )
    sigma[is_local] = local[is_local]
    return np.where(np.isnan(sigma), table["sigma_m"][:, None], sigma), is_local


def _station_positions(table: Columns, ellipsoid: Ellipsoid, path: Path) -> Floats:
    """From x, y and z, or else from latitude, longitude and height, or else NaN."""
    position = side_by_side(table, _XYZ, path)
    blank = np.isnan(position[:, 0])
    latitude, longitude, height = side_by_side(table, _GEODETIC, path, among=blank).T
    geodetic = blank & ~np.isnan(height)
    if geodetic.any():
        position[geodetic] = to_cartesian(
            np.radians(latitude[geodetic]),
            np.radians(longitude[geodetic]),
            height[geodetic],
            ellipsoid,
        )
    radius = np.linalg.norm(position, axis=1)
    far = (radius < _NEAREST_M) | (radius > _FARTHEST_M)
    _refuse_position(table, far, radius, "far from Earth's surface", path)
    return position


def read_covariance(path: Path, notes: Notes) -> CovarianceTable:
    """A table of COVARIANCE."""
    table = read_whole(path, COVARIANCE, notes)
    axes = AXES + VELOCITIES
    for title in ("axis", "other_axis"):
        table[title] = np.char.lower(table[title])
        cause = f"{title} must be one of {', '.join(axes)}"
        _refuse(table, ~np.isin(table[title], axes), cause, path)
    _refuse(table, np.isnan(table["covariance"]), "covariance is blank", path)
    is_variance = (table["station"] == table["other_station"]) & (
        table["axis"] == table["other_axis"]
    )
    _refuse(table, is_variance & (table["covariance"] < 0), "a variance is negative", path)
    return CovarianceTable(**table)


def read_states(path: Path, notes: Notes, part: Part = WHOLE) -> StateTable:
    """A table of STATES."""
    table = read_whole(path, STATES, notes, part)
    state = np.column_stack([table[name] for name in STATE])
    blanks = np.argwhere(np.isnan(state))
    if len(blanks):
        row, column = blanks[0]
        raise InputError(f"{STATE[column]} is blank", path, int(table["line"][row]))
    radius = np.linalg.norm(state[:, :3], axis=1)
    _refuse_position(table, radius < _POLAR_RADIUS_M, radius, "inside the Earth", path)
    frame = _frames(table, path)
    warn_of_states(table, state, frame == EARTH_FIXED, path, notes)
    return StateTable(
        satellite=table["satellite"],
        pass_name=table["pass"],
        time=table["time"],
        line=table["line"],
        state=state,
        frame=frame,
    )


def _frames(table: Columns, path: Path) -> Array:
    frames = {}
    for name in dict.fromkeys(table["frame"].tolist()):
        try:
            frames[name] = frame_of_states(name)
        except ValueError as error:
            _refuse(table, table["frame"] == name, f"the frame {quoted(name)} {error}", path)
    return np.array(list(map(frames.get, table["frame"].tolist())), str)


def side_by_side(
    table: Columns, names: tuple[str, ...], path: Path, among: Bools | bool = True
) -> Floats:
    """Columns side by side. Each row `among` those given must have all of them or none."""
    vectors = np.column_stack([table[name] for name in names])
    blank = np.isnan(vectors)
    partial = blank.any(axis=1) & ~blank.all(axis=1) & among
    if partial.any():
        lacking = names[np.argmax(blank[np.argmax(partial)])]
        _refuse(table, partial, f"{lacking} is blank; give all of {', '.join(names)} or none", path)
    return vectors


def _refuse_position(table: Columns, bad: Bools, radius: Floats, where: str, path: Path) -> None:
    if bad.any():
        distance = radius[np.argmax(bad)]
        cause = f"the position is {where}, {distance:,.0f} m from the centre"
        if _PLAUSIBLE_KM[0] < distance < _PLAUSIBLE_KM[1]:
            cause += "; is it in km instead of m? Then name the columns x_km, y_km and z_km"
        _refuse(table, bad, cause, path)


def _refuse(table: Columns, bad: Bools, cause: str, path: Path) -> None:
    """Stop at the first bad row, if there is one."""
    if bad.any():
        raise InputError(cause, path, int(table["line"][np.argmax(bad)]))
