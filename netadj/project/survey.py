"""From a project's keys to the survey's priors, frame, constraints and datum."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import erfa
import numpy as np
from scipy.linalg import solve_triangular
from scipy.sparse import coo_array, csr_array, diags_array
from scipy.sparse.csgraph import connected_components

from netadj.arrays import Array, Floats, Ints
from netadj.earth.ellipsoid import Ellipsoid, local_axes, to_geodetic
from netadj.errors import InputError, listing, suggestion
from netadj.notes import Notes
from netadj.project.rules import Rules
from netadj.project.schema import Project
from netadj.project.survey_schema import ConstraintRule
from netadj.survey.constraints import ANGLES, Constraint
from netadj.survey.datum import similarity
from netadj.survey.priors import PriorCovariances, Stations, SurveyPriors
from netadj.survey.roles import Prior
from netadj.survey.solution import Survey
from netadj.survey.unknowns import (
    AXES,
    CENTRE_OF_MASS,
    HELMERT,
    LOCAL_AXES,
    VELOCITIES,
    Unknown,
    places,
    station_places,
)

# A fixed station of a geodetic datum moves with it, and is held in it to this.
_HELD_M = 1e-4
_HELMERT_UNITS = np.array([1, 1, 1, *[erfa.DAS2R] * 3, 1])  # metres, arcseconds and a ratio


def survey_priors(names: Array, stations: Stations, rules: Rules) -> SurveyPriors:
    """`stations` must be those among the names, in their order."""
    mean, sigma, role = np.zeros(len(names)), np.zeros(len(names)), np.zeros(len(names), np.int8)
    correlation = np.zeros((len(names), 3))
    number = {name: k for k, name in enumerate(stations.name.tolist())}
    for (name, k), place in zip(number.items(), station_places(names)[1], strict=True):
        mean[place] = stations.position[k]
        role[place], sigma[place], correlation[place] = rules.position_prior(
            name, stations.position[k], stations.sigma[k], stations.located[k]
        )
    for name, place in zip(*station_places(names, VELOCITIES), strict=True):
        mean[place] = stations.velocity[number[name]]
        role[place], sigma[place] = rules.velocity_prior(name)
    for k, unknown in enumerate(map(Unknown.parse, names.tolist())):
        if not unknown.of_station:
            mean[k], (role[k], sigma[k]) = rules.survey_prior(unknown)
    return SurveyPriors(
        name=names, mean=mean, role=role, sigma=sigma, correlation=correlation, start=mean.copy()
    )


class _DatumShift(NamedTuple):
    """How the parameters of a geodetic datum move its stations."""

    coordinates: Ints  # places
    parameters: Ints  # places
    motions: Floats  # (coordinates, parameters)


def build_survey(
    project: Project,
    priors: SurveyPriors,
    stations: Stations,
    covariances: PriorCovariances,
    notes: Notes,
) -> Survey:
    """`priors` are of what passes see. The unknowns of the frame are added behind them."""
    place = dict(zip(stations.name.tolist(), station_places(priors.name)[1], strict=True))
    unknowns, shifts = _with_frame(project, priors, place, notes)
    names, mean = unknowns.name, unknowns.mean
    levers = np.zeros((len(priors), len(unknowns) - len(priors)))
    if project.centre_of_mass.is_set:
        levers[station_places(priors.name)[1], :3] = -np.eye(3)

    in_datums = np.concatenate([np.zeros(0, int), *(shift.coordinates for shift in shifts)])
    if len(set(in_datums.tolist())) < len(in_datums):
        raise InputError("a station is in two geodetic datums")
    sigma = np.where(unknowns.estimated, unknowns.sigma, 0.0)
    sigma[in_datums] = np.where(sigma[in_datums] == 0, _HELD_M, sigma[in_datums])
    correlated = _correlated_priors(priors, covariances, sigma, in_datums)
    sigma[correlated.indices] = np.inf
    for shift in shifts:
        # The prior is of the coordinates less what the datum's parameters add.
        rows = np.repeat(shift.coordinates, len(shift.parameters))
        columns = np.tile(shift.parameters, len(shift.coordinates))
        moved = coo_array((shift.motions.ravel(), (rows, columns)), (len(names),) * 2)
        correlated = correlated - correlated @ moved

    return Survey(
        names=names,
        mean=mean,
        sigma=sigma,
        levers=levers,
        correlated=csr_array(correlated),
        constraints=_constraints(project, place, mean, notes),
        no_net=_no_net(project, stations, names, mean, sigma, notes),
        considered=_considered(unknowns, station_places(priors.name)[1]),
    )


def _with_frame(
    project: Project, priors: SurveyPriors, place: dict[str, Ints], notes: Notes
) -> tuple[SurveyPriors, list[_DatumShift]]:
    """With the centre of mass, and then the parameters of each geodetic datum."""
    parts, shifts, centre = [priors], [], project.centre_of_mass
    if centre.is_set:
        terms = [Unknown("", term) for term in CENTRE_OF_MASS]
        parts.append(_frame_priors(terms, np.array(centre.value_m), centre.prior))
    for name, datum in project.geodetic_datum.items():
        if missing := [each for each in datum.stations if each not in place]:
            cause = f"geodetic_datum.{name}: {listing(missing)} left out, as not in the adjustment"
            notes.warn(cause)
        members = np.array([place[each] for each in datum.stations if each in place], int)
        motions = similarity(priors.mean[members.reshape(-1, 3)])[1] * _HELMERT_UNITS
        parameters = sum(map(len, parts)) + np.arange(datum.parameters)
        shifts.append(_DatumShift(members.ravel(), parameters, motions[:, : datum.parameters]))
        terms = [Unknown("", term, span=name) for term in HELMERT[: datum.parameters]]
        parts.append(_frame_priors(terms, np.zeros(datum.parameters), datum.prior))
    return SurveyPriors.concatenate(parts), shifts


def _frame_priors(unknowns: list[Unknown], mean: Floats, prior: Prior) -> SurveyPriors:
    return SurveyPriors(
        name=np.array([unknown.name for unknown in unknowns]),
        mean=mean,
        role=np.full(len(mean), prior.role),
        sigma=prior.sigma,
        correlation=np.zeros((len(mean), 3)),
        start=mean,
    )


def _considered(unknowns: SurveyPriors, coordinates: Ints) -> csr_array:
    """A row for each considered unknown: the errors of all when it is off by one sigma.

    A station's three rows are the columns of its covariance's Cholesky factor.
    """
    considered = unknowns.considered
    errors = diags_array(np.where(considered, unknowns.sigma, 0.0)).tolil()
    for place in coordinates[considered[coordinates].all(axis=1)]:
        root = np.linalg.cholesky(unknowns.correlation[place])
        errors[np.ix_(place, place)] = root.T * unknowns.sigma[place]
    return csr_array(errors.tocsr()[np.flatnonzero(considered)])


def _constraints(
    project: Project, place: dict[str, Ints], mean: Floats, notes: Notes
) -> list[Constraint]:
    constraints: list[Constraint] = []
    for name, rule in project.constraint.items():
        if missing := [each for each in rule.stations if each not in place]:
            cause = f"constraint.{name} is left out: station {missing[0]} is not in the adjustment"
            notes.warn(f"{cause}; {suggestion(missing[0], place)}")
        else:
            at = np.array([place[each] for each in rule.stations])
            constraints += constraints_of(name, rule, at, mean, project.ellipsoid.figure)
    return constraints


def constraints_of(
    name: str, rule: ConstraintRule, at: Ints, first: Floats, ellipsoid: Ellipsoid
) -> Iterator[Constraint]:
    """The first coordinates give the horizon, and any value that is left out."""
    horizon = local_axes(*to_geodetic(first[at[0]], ellipsoid)[:2])
    parts: list[tuple[str, Floats, float | None, float]] = []
    for quantity in ANGLES:
        if angle := getattr(rule, quantity):
            value = None if angle.value_deg is None else math.radians(angle.value_deg)
            parts.append((quantity, horizon, value, math.radians(angle.sigma_arcsec / 3600)))
    if rule.distance:
        parts.append(("distance", horizon, rule.distance.value_m, rule.distance.sigma_m))
    if vector := rule.vector:
        titles, axes = (LOCAL_AXES, horizon) if vector.axes == "enu" else (AXES, np.eye(3))
        for k, title in enumerate(titles):
            value = vector.value_m[k] if vector.value_m else None
            parts.append((title, np.outer([-1, 1], axes[k]), value, vector.sigma_m[k]))
    if linear := rule.linear:
        parts.append(("linear", np.array(linear.coefficients), linear.value_m, linear.sigma_m))
    for quantity, frame, value, sigma in parts:
        made = Constraint(name, quantity, at, frame, value or 0.0, sigma)
        at_first = made.measure(first)[0]
        yield made._replace(value=at_first) if value is None else made


def _correlated_priors(
    priors: SurveyPriors, covariances: PriorCovariances, sigma: Floats, wanted: Ints
) -> csr_array:
    """Also those `wanted`. A file's covariance replaces other priors, but for fixed stations."""
    names, size = priors.name, len(sigma)
    first, second = places(covariances.first, names), places(covariances.second, names)
    estimated = priors.estimated
    kept = (first >= 0) & (second >= 0) & estimated[first] & estimated[second]
    entries = [(first[kept], second[kept], covariances.value[kept])]
    for place in station_places(names)[1]:
        own = priors.correlation[place]
        special = (own != np.eye(3)).any() or place[0] in wanted
        if special and 0 < sigma[place].max() < np.inf and not np.isin(place, first[kept]).any():
            row, column = np.triu_indices(3)
            values = (own * np.outer(sigma[place], sigma[place]))[row, column]
            entries.append((place[row], place[column], values))
    rows, columns, values = (np.concatenate(each) for each in zip(*entries, strict=True))
    matrix = coo_array((values, (rows, columns)), (size, size)).tocsr()
    group, involved = connected_components(matrix, directed=False)[1], np.union1d(rows, columns)
    parts, count = [(np.zeros(0), np.zeros(0, int), np.zeros(0, int))], 0
    for number in np.unique(group[involved]):
        members = np.flatnonzero(group == number)
        block = matrix[members][:, members].toarray()
        try:
            root = np.linalg.cholesky(block + block.T - np.diag(block.diagonal()))
        except np.linalg.LinAlgError:
            whose = listing(
                dict.fromkeys(Unknown.parse(n).station for n in names[members].tolist())
            )
            raise InputError(f"the prior covariance of {whose} is not positive definite") from None
        row, column = np.tril_indices(len(members))
        inverse = solve_triangular(root, np.eye(len(root)), lower=True)
        parts.append((inverse[row, column], count + row, members[column]))
        count += len(members)
    values, rows, columns = (np.concatenate(each) for each in zip(*parts, strict=True))
    return coo_array((values, (rows, columns)), (count, size)).tocsr()


def _no_net(
    project: Project, stations: Stations, names: Array, mean: Floats, sigma: Floats, notes: Notes
) -> Floats:
    """The same motions are ruled out for the velocities, where those are unknowns."""
    datum, rows = project.datum, [np.zeros((0, len(names)))]
    if not datum.no_net:
        return rows[0]
    chosen = datum.stations or stations.name[~stations.located].tolist()
    if missing := sorted(set(chosen) - set(stations.name.tolist())):
        notes.warn(f"datum.stations: {listing(missing)} left out, as not in the adjustment")
    positions = dict(zip(stations.name.tolist(), mean[station_places(names)[1]], strict=True))
    for axes in AXES, VELOCITIES:
        found, place = station_places(names, axes)
        taken = np.isin(found, chosen) & (sigma[place] > 0).all(axis=1)
        if axes == VELOCITIES and not taken.any():
            continue
        own = np.array([positions[name] for name in found[taken].tolist()]).reshape(-1, 3)
        labels, motions = similarity(own)
        wanted = motions[:, [label.startswith(tuple(datum.no_net)) for label in labels]].T
        wanted = wanted / np.maximum(np.linalg.norm(wanted, axis=1, keepdims=True), 1e-300)
        if not len(own) or np.linalg.matrix_rank(wanted, 1e-9) < len(wanted):
            raise InputError(
                f"datum.no_net needs more stations than {len(own)}, that are not fixed and not on"
                " one line"
            )
        rows.append(np.zeros((len(wanted), len(names))))
        rows[-1][:, place[taken].ravel()] = wanted
    return np.vstack(rows)
