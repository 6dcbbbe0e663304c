"""The three SINEX files of a solved survey: normal equations, and a loose or its own solution."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from netadj.arrays import Floats, Ints
from netadj.errors import InputError, SingularError, listing
from netadj.formats.sinex import vocabulary as words
from netadj.formats.sinex.contents import Besides, SinexStations
from netadj.formats.sinex.remarks import DATUM_TABLES, Remark, Topic
from netadj.formats.sinex.terms import LOD, QUANTITIES, RBIAS, TBIAS, XPO, YPO
from netadj.formats.sinex.writer import write_sinex_normals, write_sinex_solution
from netadj.project.schema import Project
from netadj.project.stored_keys import stored_keys
from netadj.regression.cholesky import RankDefect, solve_survey, survey_covariance
from netadj.regression.normals import DenseNormals, Normals, eliminated
from netadj.results.exports.sinex_source import Parameters, SinexSource
from netadj.results.tables.earth import is_measured
from netadj.survey.spans import interval_of
from netadj.survey.unknowns import VELOCITIES, Unknown, places, station_places
from netadj.tracking.orientation import TERMS, OrientationUnknowns

# As in the ILRS's weekly solutions, where each is about a metre on the ground. In SINEX's units.
_LOOSE_STATION_M = 1.0
_LOOSE_SIGMAS = {XPO: 30.0, YPO: 30.0, LOD: 2.0, RBIAS: 1.0, TBIAS: 1.0}

_NORMALS = "Normal equations without constraints and without a datum."
_STATED_PRIORS = "The a priori sigmas that are given are the adjustment's. They are not applied."
_LOOSE = (
    "A loosely constrained solution, without any other datum. Its only constraints on the"
    " parameters are those in SOLUTION/MATRIX_APRIORI, towards the a priori values."
)
_OWN = (
    "The adjustment's own solution. Its datum, its ties and the correlations of its priors are in"
    " the covariance, but not in SOLUTION/MATRIX_APRIORI."
)
_OF_ORIENTATION = (
    "XPO and YPO hold at their epochs, and LOD is the mean over the day about its epoch. They are"
    " totals, without the diurnal and semidiurnal tides. Days without observations are left out."
)
_OF_BIASES = (
    "Biases are to be taken off the ranges and the time tags, besides any that were applied before"
    " the adjustment. Their point code is the satellite's SP3 number, or dashes for all satellites."
)


class _Reduced(NamedTuple):
    """Normal equations in the parameters, about their a priori values and in netadj's units."""

    normals: DenseNormals
    unknowns: int  # the parameters, and those that were eliminated without a prior
    others: list[str]  # the terms that were eliminated, but for unobserved Earth orientation


def write_normals(path: Path, source: SinexSource) -> list[str]:
    """Returns the terms that were eliminated with their priors, as SINEX is not given them."""
    parameters = Parameters(source, source.first <= source.last)
    (matrix, vector, squares), unknowns, others = _reduced(path, source, parameters)
    terms = parameters.terms(source.values, source.prior_sigma)
    remarks, prose = list(parameters.velocity_remarks()), [_NORMALS]
    station_sigma = np.full(len(source.survey), np.inf)
    if _states_datum(source, parameters):
        station_sigma = source.prior_sigma
        remarks += [*parameters.located_remarks(), *parameters.correlation_remarks()]
        remarks += _datum_remarks(source.project)
    if terms:
        prose.append(_STATED_PRIORS)
    factors = parameters.factors
    write_sinex_normals(
        path,
        parameters.stations(source.values, station_sigma),
        matrix * factors * factors[:, None],
        vector * factors,
        {words.OBSERVATIONS: source.used, words.UNKNOWNS: unknowns, words.SQUARES: squares},
        besides=_described(Besides(terms, prose, remarks), others),
        states_priors=bool(terms),
    )
    return others


def write_loose(path: Path, source: SinexSource) -> list[str]:
    """Returns the terms that were eliminated with their priors, as SINEX is not given them."""
    is_seen = (source.normals.gross[source.coordinates] > 0).any(axis=1)
    parameters = Parameters(source, is_seen & (source.first <= source.last))
    reduced, place = _reduced(path, source, parameters), parameters.places
    matrix, vector, squares = reduced.normals
    normals = Normals(csr_array(np.triu(matrix)), vector, source.normals.gross[place], squares)
    sigma = _loose_sigmas(source, parameters)
    try:
        correction, _ = solve_survey(normals, sigma[place], np.zeros(len(place)))
        covariance = survey_covariance(normals, sigma[place])
    except RankDefect:
        raise SingularError(
            "loose constraints are lost in the rounding of these normal equations; export normals"
        ) from None
    values = source.survey.mean.copy()
    values[place] += correction
    statistics = {
        words.OBSERVATIONS: source.used,
        words.UNKNOWNS: reduced.unknowns,
        words.FREEDOM: source.used - reduced.unknowns,
        words.RESIDUAL_SQUARES: max(normals.shifted(correction).squares, 0.0),
        words.SQUARES: squares,
        words.VARIANCE_FACTOR: 1.0,
    }
    remarks = [*parameters.velocity_remarks(), *parameters.located_remarks()]
    besides = Besides(parameters.terms(values, sigma), [_LOOSE], remarks)
    write_sinex_solution(
        path,
        parameters.stations(values, sigma),
        covariance / parameters.factors / parameters.factors[:, None],
        statistics,
        besides=_described(besides, reduced.others),
        is_loose=True,
    )
    return reduced.others


def write_solution(
    path: Path, source: SinexSource, covariance: Floats, statistics: dict[str, float]
) -> None:
    """`covariance` is by unknown. A station that nothing determines is written as fixed."""
    source = _as_measured(source)
    parameters = Parameters(source, np.ones(len(source.stations), bool))
    stations, place = _with_velocities(source, parameters)
    factors = np.append(np.ones(len(place)), parameters.factors[parameters.coordinates.size :])
    place = np.append(place, parameters.term_places)
    covariance = np.nan_to_num(covariance[np.ix_(place, place)]) / factors / factors[:, None]
    besides = Besides(parameters.terms(source.values, source.prior_sigma), [_OWN])
    write_sinex_solution(path, stations, covariance, statistics, besides=_described(besides, []))


def _states_datum(source: SinexSource, parameters: Parameters) -> bool:
    """Earth orientation and biases by interval mean little without the datum that they had.

    Stations with stable biases or none are a free network to `combine`, as users' scripts expect.
    """
    terms = map(Unknown.parse, source.survey.name[parameters.term_places].tolist())
    return any(each.term in TERMS or interval_of(each) for each in terms)


def _as_measured(source: SinexSource) -> SinexSource:
    """Without Earth orientation that is little more than its prior, as in the table of it.

    The files that are to be stacked keep that, since the next week's may share it.
    """
    place = OrientationUnknowns.among(source.survey.name).place
    measured = is_measured(source.sigma[place], source.prior_sigma[place])
    return replace(source, observed=source.observed & measured)


def _reduced(path: Path, source: SinexSource, parameters: Parameters) -> _Reduced:
    """Other unknowns are eliminated with their priors, or held if they are not estimated."""
    survey, place = source.survey, parameters.places
    if not len(parameters.coordinates):
        raise InputError("there is no station with observations to write as SINEX", path)
    normals = source.normals.shifted(survey.mean - source.linearised)
    others = np.setdiff1d(np.flatnonzero(survey.estimated & (normals.gross > 0)), place)
    used = np.append(place, others)
    whole = normals.upper[used][:, used].toarray()
    whole += whole.T - np.diag(whole.diagonal())
    behind = np.arange(len(place), len(used))
    whole[behind, behind] += 1 / survey.sigma[others] ** 2
    terms = {Unknown.parse(name).term for name in survey.name[others].tolist()}
    return _Reduced(
        eliminated(whole, normals.right_side[used], normals.squares, np.arange(len(place))),
        unknowns=source.free + int(np.isinf(survey.sigma[others]).sum()) + len(place),
        others=sorted(terms - set(TERMS)),
    )


def _loose_sigmas(source: SinexSource, parameters: Parameters) -> Floats:
    """By unknown. One that is far from its a priori value would drag the others after it."""
    survey, place = source.survey, parameters.coordinates
    sigma = np.abs(source.values - survey.mean)
    sigma[place] = np.maximum(np.linalg.norm(sigma[place], axis=1, keepdims=True), _LOOSE_STATION_M)
    terms = parameters.terms(source.values, source.prior_sigma)
    for k, term in zip(parameters.term_places, terms, strict=True):
        sigma[k] = max(sigma[k], _LOOSE_SIGMAS[term.type] * abs(QUANTITIES[term.type].factor))
    return np.maximum(sigma, np.nan_to_num(source.prior_sigma, posinf=0.0))


def _with_velocities(source: SinexSource, parameters: Parameters) -> tuple[SinexStations, Ints]:
    """All stations, with the velocities that were estimated; and the places of their parameters."""
    stations = parameters.stations(source.values, source.prior_sigma)
    names, rates = station_places(source.survey.name, VELOCITIES)
    estimated = source.survey.estimated[rates].any(axis=1)
    moving = places(names[estimated], source.stations.name)
    place = np.zeros((len(source.stations), 6), np.int64)
    place[:, :3], place[moving, 3:] = source.coordinates, rates[estimated]
    present = np.ones(place.shape, bool)
    present[:, 3:] = np.isin(np.arange(len(place)), moving)[:, None]
    stations = replace(
        stations,
        velocity=np.where(present, source.values[place], np.nan)[:, 3:],
        apriori_velocity=source.stations.velocity,
        apriori_sigma=source.prior_sigma[place],
    )
    return stations, place[present]


def _datum_remarks(project: Project) -> Iterator[Remark]:
    keys, defaults = stored_keys(project), stored_keys(Project())
    for title in DATUM_TABLES:
        if keys[title] != defaults[title]:
            yield Remark(Topic.TABLE, title, keys[title])


def _described(besides: Besides, others: list[str]) -> Besides:
    prose = list(besides.prose)
    if any(term.bias is None for term in besides.terms):
        prose.append(_OF_ORIENTATION)
    if any(term.bias for term in besides.terms):
        prose.append(_OF_BIASES)
    if others:
        named = listing(others, len(others))
        prose.append(f"Unknowns of these kinds were eliminated with their priors: {named}.")
    return besides._replace(prose=prose)
