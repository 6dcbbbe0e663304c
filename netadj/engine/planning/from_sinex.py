"""Normal equations from SINEX files, which a combination adds to those of its passes."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from netadj.arrays import Array, Floats
from netadj.earth.time import DAY_NS, NS, YEAR_S
from netadj.errors import InputError, listing
from netadj.formats.sinex.system import OBSERVATIONS, SQUARES, UNKNOWNS, read_sinex_system
from netadj.formats.sinex.tables import SinexParameters
from netadj.notes import Notes
from netadj.regression.normals import Normals, add_normals, eliminated
from netadj.store.plan import ExternalNormals
from netadj.survey.priors import Stations, SurveyPriors
from netadj.survey.unknowns import AXES, SINEX_TYPES, Unknown, places, station_places

_COORDINATE_TYPES = [kind for kind, term in SINEX_TYPES.items() if term in AXES]


class SinexNormals(NamedTuple):
    """In the coordinates of stations, about `values` at `epoch`."""

    names: Array  # sorted
    values: Floats
    epoch: int
    matrix: Floats
    right_side: Floats
    squares: float
    freedom: int  # observations, less the unknowns that are eliminated

    def stations(self) -> Stations:
        names, place = station_places(self.names)
        return Stations(
            name=names,
            position=self.values[place],
            sigma=np.full(place.shape, np.nan),
            velocity=np.zeros(place.shape),
            located=np.zeros(len(names), bool),
        )


def read_sinex_normals(path: Path, notes: Notes) -> SinexNormals:
    system = read_sinex_system(path, notes)
    parameters, statistics = system.parameters, system.statistics
    if system.normal_matrix is None or system.normal_vector is None:
        raise InputError("there are no normal equations here; combine takes no solutions", path)
    kept = np.flatnonzero(np.isin(parameters.type, _COORDINATE_TYPES))
    coordinates = parameters.take(kept)
    names = _names(coordinates, path)
    if np.isnan(coordinates.apriori).any():
        raise InputError("the normal equations need the coordinates' SOLUTION/APRIORI", path)
    if others := sorted(set(parameters.type.tolist()) - set(_COORDINATE_TYPES)):
        notes.warn(f"SINEX parameters were left free and eliminated: {listing(others)}", path)
    if not statistics.keys() >= {OBSERVATIONS, UNKNOWNS, SQUARES}:
        notes.warn("SINEX normal equations lack their statistics, so sigma0 is wrong", path)

    order = np.argsort(names)
    matrix, right_side, squares = eliminated(
        system.normal_matrix, system.normal_vector, statistics.get(SQUARES, 0.0), kept[order]
    )
    return SinexNormals(
        names=names[order],
        values=coordinates.apriori[order],
        epoch=int(np.median(coordinates.epoch // NS)) * NS,
        matrix=matrix,
        right_side=right_side,
        squares=squares,
        freedom=int(statistics.get(OBSERVATIONS, 0) - statistics.get(UNKNOWNS, 0) + len(kept)),
    )


def _names(coordinates: SinexParameters, path: Path) -> Array:
    rows = zip(coordinates.station.tolist(), coordinates.type.tolist(), strict=True)
    names = [Unknown(station, SINEX_TYPES[kind]).name for station, kind in rows]
    stations, counts = np.unique(coordinates.station, return_counts=True)
    if not names or (counts != 3).any() or len(set(names)) < len(names):
        incomplete = listing(stations[counts != 3].tolist())
        raise InputError(f"each station needs one STAX, STAY and STAZ: {incomplete}", path)
    return np.array(names)


def sum_about_start(
    files: list[SinexNormals], survey: SurveyPriors, stations: Stations, epoch: int, notes: Notes
) -> ExternalNormals:
    """Each file's is shifted to the survey's start, carried to its own epoch."""
    velocity = np.zeros(len(survey))
    right_side = np.zeros(len(survey))
    squares = 0.0
    velocity[station_places(survey.name).places] = stations.velocity
    rows, columns, values = [], [], []
    for file in files:
        place = places(file.names, survey.name)
        if abs(file.epoch - epoch) > DAY_NS and not velocity[place].all():
            notes.warn("SINEX normal equations of another epoch have stations without a velocity")
        start = survey.start[place] + velocity[place] * (file.epoch - epoch) / (NS * YEAR_S)
        shift = start - file.values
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
    )


def normals_at(external: ExternalNormals, shift: Floats) -> Normals:
    """At `shift` from the survey's start."""
    upper = coo_array((external.value, (external.row, external.column)), (len(shift),) * 2).tocsr()
    normals = Normals(upper, external.right_side, upper.diagonal(), float(external.squares))
    return add_normals([normals]).shifted(shift)
