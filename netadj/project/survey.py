"""From a project's keys to the survey's priors, frame, constraints and datum."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import erfa
import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array

from netadj.arrays import Array, Floats, Ints
from netadj.earth.ellipsoid import Ellipsoid, local_axes, to_geodetic
from netadj.errors import InputError, listing, suggestion
from netadj.notes import Notes
from netadj.project.rules import Rules
from netadj.project.schema import Project
from netadj.project.survey_schema import ConstraintRule, Datum
from netadj.survey.constraints import ANGLES, Constraint
from netadj.survey.correlated import correlated_priors
from netadj.survey.datum import similarity
from netadj.survey.no_net import Members, NoNet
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
    mean = np.zeros(len(names))
    sigma = np.zeros(len(names))
    role = np.zeros(len(names), np.int8)
    correlation = np.zeros((len(names), 3))
    number = {name: k for k, name in enumerate(stations.name.tolist())}
    for (name, k), place in zip(number.items(), station_places(names).places, strict=True):
        mean[place] = stations.position[k]
        role[place], sigma[place], correlation[place] = rules.position_prior(
            name,
            stations.position[k],
            stations.sigma[k],
            stations.located[k],
            stations.local_sigma[k],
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
    place = dict(zip(stations.name.tolist(), station_places(priors.name).places, strict=True))
    unknowns, shifts = _with_frame(project, priors, place, notes)
    names, mean = unknowns.name, unknowns.mean
    levers = np.zeros((len(priors), len(unknowns) - len(priors)))
    if project.centre_of_mass.is_set:
        levers[station_places(priors.name).places, :3] = -np.eye(3)

    in_datums = np.concatenate([np.zeros(0, int), *(shift.coordinates for shift in shifts)])
    if len(set(in_datums.tolist())) < len(in_datums):
        raise InputError("a station is in two geodetic datums")
    sigma = np.where(unknowns.estimated, unknowns.sigma, 0.0)
    sigma[in_datums] = np.where(sigma[in_datums] == 0, _HELD_M, sigma[in_datums])
    correlated = correlated_priors(priors, covariances, sigma, in_datums)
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
        constraints=_constraints(project, place, mean, stations, notes),
        no_net=_no_net(project.datum, stations, unknowns, sigma, notes),
        considered=_considered(unknowns, station_places(priors.name).places),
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
        motions = similarity(priors.mean[members.reshape(-1, 3)]).motions * _HELMERT_UNITS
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
    project: Project, place: dict[str, Ints], mean: Floats, stations: Stations, notes: Notes
) -> list[Constraint]:
    constraints: list[Constraint] = []
    for name, rule in project.constraint.items():
        if missing := [each for each in rule.stations if each not in place]:
            cause = f"constraint.{name} is left out: station {missing[0]} is not in the adjustment"
            notes.warn(f"{cause}; {suggestion(missing[0], place)}")
        else:
            at = np.array([place[each] for each in rule.stations])
            moved = stations.displacement[places(np.array(rule.stations), stations.name)]
            constraints += constraints_of(name, rule, at, mean, project.ellipsoid.figure, moved)
    return constraints


def constraints_of(
    name: str,
    rule: ConstraintRule,
    at: Ints,
    a_priori: Floats,
    ellipsoid: Ellipsoid,
    displacement: Floats | float = 0.0,
) -> Iterator[Constraint]:
    """The a priori coordinates give the horizon, and any value that is left out.

    `at` has the places of the stations' coordinates, (stations, 3).
    """
    latitude, longitude, _ = to_geodetic(a_priori[at[0]], ellipsoid)
    horizon = local_axes(latitude, longitude)

    def constraint(quantity: str, frame: Floats, value: float | None, sigma: float) -> Constraint:
        made = Constraint(name, quantity, at, frame, value or 0.0, sigma, displacement)
        measured = made.measure(a_priori)  # which refuses a quantity that is undefined there
        return made._replace(value=measured.value) if value is None else made

    for quantity in ANGLES:
        if angle := getattr(rule, quantity):
            value = None if angle.value_deg is None else math.radians(angle.value_deg)
            yield constraint(quantity, horizon, value, math.radians(angle.sigma_arcsec / 3600))
    if rule.distance:
        yield constraint("distance", horizon, rule.distance.value_m, rule.distance.sigma_m)
    if vector := rule.vector:
        titles, axes = (LOCAL_AXES, horizon) if vector.axes == "enu" else (AXES, np.eye(3))
        for k, title in enumerate(titles):
            value = vector.value_m[k] if vector.value_m else None
            yield constraint(title, np.outer([-1, 1], axes[k]), value, vector.sigma_m[k])
    if linear := rule.linear:
        yield constraint("linear", np.array(linear.coefficients), linear.value_m, linear.sigma_m)


def _no_net(
    datum: Datum, stations: Stations, unknowns: SurveyPriors, sigma: Floats, notes: Notes
) -> NoNet:
    """Over the stations' coordinates, and again over velocities that are unknowns."""
    if not datum.no_net:
        return NoNet()
    chosen = datum.stations or stations.name[~stations.located].tolist()
    if missing := sorted(set(chosen) - set(stations.name.tolist())):
        notes.warn(f"datum.stations: {listing(missing)} left out, as not in the adjustment")
    positions = unknowns.mean[station_places(unknowns.name).places]
    words, sets = tuple(datum.no_net), []
    for axes in AXES, VELOCITIES:
        names, place = station_places(unknowns.name, axes)
        taken = np.isin(names, chosen) & (sigma[place] > 0).all(axis=1)
        if axes == AXES or taken.any():
            at = positions[places(names[taken], stations.name)]
            sets.append(Members(axes, names[taken], place[taken], at))
            if not sets[-1].can_hold(words):
                raise InputError(
                    f"datum.no_net needs more stations than {len(at)}, that are not fixed and not"
                    " on one line"
                )
    return NoNet(words, tuple(sets), datum.screen)
