"""Read a SINEX file as normal equations in the survey's unknowns, which a combination stacks."""

from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field, TypeAdapter
from scipy.sparse import coo_array

from netadj.arrays import Array, Bools, Floats, Ints
from netadj.earth.time import NS
from netadj.engine.planning.sinex_biases import express_biases
from netadj.errors import InputError, listing
from netadj.formats.parsing.records import OPEN_END, OPEN_START, Span
from netadj.formats.sinex.loose import check_loose, stated_sigmas, unconstrained
from netadj.formats.sinex.orientation import express_orientation
from netadj.formats.sinex.remarks import Topic
from netadj.formats.sinex.substitution import Substitution
from netadj.formats.sinex.system import SinexSystem, read_sinex_system
from netadj.formats.sinex.terms import QUANTITIES
from netadj.formats.sinex.unit_weight import fit_of, fit_of_solution, unit_variance
from netadj.formats.sinex.vocabulary import POSITION_TYPES, Use
from netadj.ingest.station_files import Point, marker_names
from netadj.notes import Notes
from netadj.project.rules import Rules
from netadj.project.schema import Project
from netadj.regression.normals import DenseNormals, Normals, add_normals
from netadj.store.plan import ExternalNormals
from netadj.survey.markers import MarkerName
from netadj.survey.priors import Stations
from netadj.survey.unknowns import SINEX_TYPES, Unknown
from netadj.tracking.orientation import EarthValues, OrientationUnknowns

_Speed = Annotated[float, Field(gt=-1e4, lt=1e4)]  # in m a year, beyond any ice stream's
_Correlation = Annotated[float, Field(gt=-1, lt=1)]
_VELOCITY = TypeAdapter(tuple[_Speed, _Speed, _Speed])
_CORRELATIONS = TypeAdapter(tuple[_Correlation, _Correlation, _Correlation])
_FLAG = TypeAdapter(bool)


class SinexNormals(NamedTuple):
    """In coordinates, Earth orientation and biases, about `values`. Weights are 1/sigma²."""

    names: Array  # with each station's x, y and z side by side
    values: Floats  # the a priori ones, with Earth orientation as totals
    sigma: Floats  # of the priors that the file brings; infinite for none
    matrix: Floats
    right_side: Floats
    squares: float
    freedom: int  # observations, less the unknowns that are eliminated
    dated: set[str]  # the biases whose names were made from the dates of their data
    is_loose: bool  # it was a solution, whose constraints were removed
    stations: Stations
    # By station.
    epochs: Ints  # (stations, 3): of the coordinates
    correlation: Floats  # (stations, 3, 3): of their priors
    spans: Ints  # (stations, 2): the first and the last instant of their data

    @property
    def epoch(self) -> int:
        return int(np.median(self.epochs // NS)) * NS

    @property
    def earth(self) -> EarthValues:
        place = OrientationUnknowns.among(self.names).place
        return EarthValues(name=self.names[place], value=self.values[place])


class _Equations(NamedTuple):
    """In a file's own parameters."""

    normals: DenseNormals
    freedom: int | None  # None if the file does not say


def read_sinex_normals(path: Path, notes: Notes, rules: Rules | None = None) -> SinexNormals:
    """From normal equations, or else from a loose solution. `rules` name the satellites."""
    system = _read(path, notes)
    parameters, sigma = system.parameters, _prior_sigmas(system, path)
    unknowns = Substitution(parameters.apriori)
    rows = _express_coordinates(system, sigma, unknowns, path)
    stations, spans = _stations(system, rows, sigma, path), _spans(system, rows[:, 0])
    data = {name: Span(*span) for name, span in zip(stations.name, spans.tolist(), strict=True)}
    express_orientation(parameters, sigma, unknowns)
    dated = express_biases(system, sigma, data, rules or Rules(Project()), unknowns, path, notes)
    _warn_of_eliminated(system, unknowns, path, notes)

    normals, freedom = _equations(system, unknowns.is_expressed, path, notes)
    is_coordinate = np.arange(len(unknowns.names)) < rows.size
    (matrix, right_side, squares), kept = unknowns.applied(normals, always=is_coordinate)
    names = np.array(unknowns.names)[kept]
    return SinexNormals(
        names=names,
        values=np.array(unknowns.apriori)[kept],
        sigma=np.array(unknowns.sigma)[kept],
        matrix=matrix,
        right_side=right_side,
        squares=squares,
        freedom=(freedom or 0) + unknowns.surplus + len(kept),
        dated=dated & set(names.tolist()),
        is_loose=system.normal_matrix is None,
        stations=stations,
        epochs=parameters.epoch[rows],
        correlation=_correlations(system, stations.name, path),
        spans=spans,
    )


def _read(path: Path, notes: Notes) -> SinexSystem:
    """A solution's matrices are read only where there are no normal equations."""
    of_normals = Notes()
    system = read_sinex_system(path, of_normals, Use.NORMALS)
    if system.normal_matrix is not None and system.normal_vector is not None:
        notes.add(of_normals)
        return system
    system = read_sinex_system(path, notes, Use.LOOSE)
    check_loose(system, path)
    return system


def _prior_sigmas(system: SinexSystem, path: Path) -> Floats:
    """By parameter. Other programs' normal equations bring no priors."""
    parameters = system.parameters
    if system.normal_matrix is None:
        stated = stated_sigmas(system, path)
    elif system.is_own:
        stated = np.abs(parameters.apriori_sigma)
    else:
        return np.full(len(parameters), np.inf)
    return np.where(stated > 0, stated, np.where(parameters.constraint == "0", 0.0, np.inf))


def _express_coordinates(
    system: SinexSystem, sigma: Floats, into: Substitution, path: Path
) -> Ints:
    """Returns their rows, shaped (stations, 3)."""
    rows = np.flatnonzero(np.isin(system.parameters.type, POSITION_TYPES))
    coordinates = system.parameters.take(rows)
    pairs = zip(coordinates.station.tolist(), coordinates.type.tolist(), strict=True)
    names = [Unknown(station, SINEX_TYPES[kind]).name for station, kind in pairs]
    stations, counts = np.unique(coordinates.station, return_counts=True)
    if not names:
        raise InputError("there are no stations' coordinates here, which combine needs", path)
    is_faulty = counts != 3
    for kind in POSITION_TYPES:
        is_faulty |= ~np.isin(stations, coordinates.station[coordinates.type == kind])
    if is_faulty.any():
        faulty = listing(stations[is_faulty].tolist())
        raise InputError(f"each station needs one STAX, STAY and STAZ: {faulty}", path)
    if np.isnan(coordinates.apriori).any():
        raise InputError("the normal equations need the coordinates' SOLUTION/APRIORI", path)
    if (coordinates.epoch == OPEN_START).any():
        raise InputError("the normal equations' coordinates need a reference epoch", path)
    for row, name in zip(rows.tolist(), names, strict=True):
        into.identify(row, name, 1.0, sigma[row])
    return rows[np.argsort(names)].reshape(-1, 3)


def _warn_of_eliminated(
    system: SinexSystem, unknowns: Substitution, path: Path, notes: Notes
) -> None:
    how = "eliminated" if system.normal_matrix is None else "left free and eliminated"
    nameless = [row for name, row in zip(unknowns.names, unknowns.row, strict=True) if not name]
    left_over = system.parameters.take(~unknowns.is_expressed)
    for kind, line in zip(left_over.type.tolist(), left_over.line.tolist(), strict=True):
        cause = f"SINEX parameters of <<type>> were {how}"
        if kind in QUANTITIES:
            cause += ", for want of a known unit, an a priori value, an epoch or their station"
        notes.warn_of(kind, cause, path, line)
    for kind in system.parameters.type[nameless].tolist():
        cause = (
            "of SINEX <<type>>, only the lengths of days were stacked; UT1 itself was eliminated"
        )
        notes.warn_of(kind, cause, path)


def _equations(system: SinexSystem, freed: Bools, path: Path, notes: Notes) -> _Equations:
    """`freed` are the parameters whose constraints a solution is to lose."""
    matrix, vector, statistics = system.normal_matrix, system.normal_vector, system.statistics
    if matrix is None or vector is None:
        fit = fit_of_solution(statistics)
        normals = unconstrained(system, freed, fit.squares or 0.0, path, notes)
    else:
        fit = fit_of(statistics, matrix, vector, system.is_own)
        variance = 1.0 if system.is_own else unit_variance(statistics, fit, path, notes)
        normals = DenseNormals(matrix / variance, vector / variance, (fit.squares or 0) / variance)
    if fit.freedom is None or fit.squares is None:
        notes.warn("SINEX normal equations lack their statistics, so sigma0 is wrong", path)
    return _Equations(normals, fit.freedom)


def _stations(system: SinexSystem, rows: Ints, sigma: Floats, path: Path) -> Stations:
    """`rows` are those of their coordinates among the parameters."""
    listed, first = marker_names(system.sites), system.parameters.take(rows[:, 0])
    markers = [
        listed.get(point, MarkerName(point.point))._replace(solution=solution)
        for point, solution in zip(first.as_records(Point), first.solution.tolist(), strict=True)
    ]
    velocities = system.remarks.values(Topic.VELOCITY, _VELOCITY, path)
    located = system.remarks.values(Topic.LOCATED, _FLAG, path)
    return Stations(
        name=first.station,
        position=system.parameters.apriori[rows],
        sigma=np.where(np.isinf(sigma[rows]), np.nan, sigma[rows]),
        velocity=np.array([velocities.get(name, (0.0,) * 3) for name in first.station.tolist()]),
        located=np.array([located.get(name, False) for name in first.station.tolist()]),
    ).with_marker_names([name._replace(technique=name.technique or "C") for name in markers])


def _correlations(system: SinexSystem, names: Array, path: Path) -> Floats:
    stated = system.remarks.values(Topic.CORRELATION, _CORRELATIONS, path)
    upper = np.zeros((len(names), 3, 3))
    upper[:, *np.triu_indices(3, 1)] = [stated.get(name, (0.0,) * 3) for name in names.tolist()]
    return upper + np.eye(3) + upper.transpose(0, 2, 1)


def _spans(system: SinexSystem, rows: Ints) -> Ints:
    """The reference epoch stands for an open end."""
    spans = np.array([system.spans[row] for row in rows.tolist()], np.int64)
    is_open = (spans == OPEN_START) | (spans == OPEN_END)
    return np.sort(np.where(is_open, system.parameters.epoch[rows, None], spans), axis=1)


def normals_at(external: ExternalNormals, shift: Floats) -> Normals:
    """At `shift` from the survey's start."""
    upper = coo_array((external.value, (external.row, external.column)), (len(shift),) * 2).tocsr()
    normals = Normals(upper, external.right_side, upper.diagonal(), float(external.squares))
    return add_normals([normals]).shifted(shift)
