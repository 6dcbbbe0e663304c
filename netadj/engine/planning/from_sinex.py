"""Normal equations from SINEX files, which a combination adds to those of its passes."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from netadj.arrays import Array, Floats, Ints
from netadj.earth.time import DAY_NS, NS, YEAR_S
from netadj.errors import InputError, listing
from netadj.formats.parsing.records import OPEN_END, OPEN_START
from netadj.formats.sinex.system import SinexSystem, read_sinex_system
from netadj.formats.sinex.tables import SinexParameters
from netadj.formats.sinex.unit_weight import fit_of, unit_variance
from netadj.formats.sinex.vocabulary import Use
from netadj.ingest.station_files import Point, marker_names
from netadj.notes import Notes
from netadj.regression.normals import Normals, add_normals, eliminated
from netadj.store.plan import ExternalNormals
from netadj.survey.markers import MarkerName
from netadj.survey.post_seismic import PostSeismic
from netadj.survey.priors import Stations, SurveyPriors
from netadj.survey.unknowns import AXES, SINEX_TYPES, Unknown, places, station_places

_COORDINATE_TYPES = [kind for kind, term in SINEX_TYPES.items() if term in AXES]


class SinexNormals(NamedTuple):
    """In the coordinates of stations, about `values` at `epochs`. Weights are 1/sigma²."""

    names: Array  # sorted
    values: Floats
    epochs: Ints
    matrix: Floats
    right_side: Floats
    squares: float
    freedom: int  # observations, less the unknowns that are eliminated
    stations: Stations
    spans: Ints  # (stations, 2): the first and the last instant of their data

    @property
    def epoch(self) -> int:
        return int(np.median(self.epochs // NS)) * NS


def read_sinex_normals(path: Path, notes: Notes) -> SinexNormals:
    system = read_sinex_system(path, notes, Use.NORMALS)
    parameters = system.parameters
    if system.normal_matrix is None or system.normal_vector is None:
        raise InputError("there are no normal equations here; combine takes no solutions", path)
    kept = np.flatnonzero(np.isin(parameters.type, _COORDINATE_TYPES))
    names = _names(parameters.take(kept), path)
    kept, names = kept[np.argsort(names)], np.sort(names)
    coordinates = parameters.take(kept)
    if np.isnan(coordinates.apriori).any():
        raise InputError("the normal equations need the coordinates' SOLUTION/APRIORI", path)
    if (coordinates.epoch == OPEN_START).any():
        raise InputError("the normal equations' coordinates need a reference epoch", path)
    for kind in sorted(set(parameters.type.tolist()) - set(_COORDINATE_TYPES)):
        notes.warn_of(kind, "SINEX parameters of <<type>> were left free and eliminated", path)

    fit = fit_of(system.statistics, system.normal_matrix, system.normal_vector, system.is_own)
    if fit.freedom is None or fit.squares is None:
        notes.warn("SINEX normal equations lack their statistics, so sigma0 is wrong", path)
    variance = 1.0 if system.is_own else unit_variance(system.statistics, fit, path, notes)
    matrix, right_side, squares = eliminated(
        system.normal_matrix, system.normal_vector, fit.squares or 0.0, kept
    )
    first_rows = kept[station_places(names).places[:, 0]]
    return SinexNormals(
        names=names,
        values=coordinates.apriori,
        epochs=coordinates.epoch,
        matrix=matrix / variance,
        right_side=right_side / variance,
        squares=squares / variance,
        freedom=(fit.freedom or 0) + len(kept),
        stations=_stations(system, names, kept),
        spans=_spans(system, first_rows),
    )


def _stations(system: SinexSystem, names: Array, rows: Ints) -> Stations:
    """`rows` are those of the names among the parameters."""
    stations, place = station_places(names)
    listed, first = marker_names(system.sites), system.parameters.take(rows[place[:, 0]])
    markers = [
        listed.get(point, MarkerName(point.point))._replace(solution=solution)
        for point, solution in zip(first.as_records(Point), first.solution.tolist(), strict=True)
    ]
    return Stations(
        name=stations,
        position=system.parameters.apriori[rows[place]],
        sigma=np.full(place.shape, np.nan),
        velocity=np.zeros(place.shape),
        located=np.zeros(len(stations), bool),
    ).with_marker_names([name._replace(technique=name.technique or "C") for name in markers])


def _spans(system: SinexSystem, rows: Ints) -> Ints:
    """The reference epoch stands for an open end."""
    spans = np.array([system.spans[row] for row in rows.tolist()], np.int64)
    is_open = (spans == OPEN_START) | (spans == OPEN_END)
    return np.sort(np.where(is_open, system.parameters.epoch[rows, None], spans), axis=1)


def _names(coordinates: SinexParameters, path: Path) -> Array:
    rows = zip(coordinates.station.tolist(), coordinates.type.tolist(), strict=True)
    names = [Unknown(station, SINEX_TYPES[kind]).name for station, kind in rows]
    stations, counts = np.unique(coordinates.station, return_counts=True)
    if not names or (counts != 3).any() or len(set(names)) < len(names):
        incomplete = listing(stations[counts != 3].tolist())
        raise InputError(f"each station needs one STAX, STAY and STAZ: {incomplete}", path)
    return np.array(names)


def sum_about_start(
    files: list[SinexNormals],
    survey: SurveyPriors,
    stations: Stations,
    post_seismic: PostSeismic,
    epoch: int,
    notes: Notes,
) -> ExternalNormals:
    """Each file's is shifted to the survey's start, carried to its own epoch."""
    velocity = np.zeros(len(survey))
    right_side = np.zeros(len(survey))
    squares = 0.0
    velocity[station_places(survey.name).places] = stations.velocity
    rows, columns, values = [], [], []
    for file in files:
        place = places(file.names, survey.name)
        if ((abs(file.epochs - epoch) > DAY_NS) & (velocity[place] == 0)).any():
            notes.warn("SINEX normal equations of another epoch have stations without a velocity")
        start = survey.start[place] + velocity[place] * (file.epochs - epoch) / (NS * YEAR_S)
        shift = start + _displacements(file, post_seismic) - file.values
        shifted = file.right_side - file.matrix @ shift
        right_side[place] += shifted
        squares += file.squares - float(shift @ (file.right_side + shifted))
        row, column = np.nonzero(np.triu(file.matrix))
        rows.append(place[row])
        columns.append(place[column])
        values.append(file.matrix[row, column])
    return ExternalNormals(
        row=np.concatenate(rows),
        column=np.concatenate(columns),
        value=np.concatenate(values),
        right_side=right_side,
        squares=np.array(squares),
        freedom=np.array(sum(file.freedom for file in files)),
        spans=_joint_spans(files, stations),
    )


def _displacements(file: SinexNormals, post_seismic: PostSeismic) -> Floats:
    """By coordinate. The file's observations saw the stations where earthquakes had left them."""
    displacement = np.zeros(len(file.names))
    for station, place in zip(*station_places(file.names), strict=True):
        if station in post_seismic.station:
            displacement[place] = post_seismic.of(station).total(file.epochs[place[0]])
    return displacement


def _joint_spans(files: list[SinexNormals], stations: Stations) -> Ints:
    first, last = np.full(len(stations), OPEN_END), np.full(len(stations), OPEN_START)
    for file in files:
        rows = places(file.stations.name, stations.name)
        first[rows] = np.minimum(first[rows], file.spans[:, 0])
        last[rows] = np.maximum(last[rows], file.spans[:, 1])
    return np.column_stack([first, last])


def normals_at(external: ExternalNormals, shift: Floats) -> Normals:
    """At `shift` from the survey's start."""
    upper = coo_array((external.value, (external.row, external.column)), (len(shift),) * 2).tocsr()
    normals = Normals(upper, external.right_side, upper.diagonal(), float(external.squares))
    return add_normals([normals]).shifted(shift)
