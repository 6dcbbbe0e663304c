"""The tables of an error budget."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Columns, Floats
from netadj.earth.ellipsoid import local_axes
from netadj.estimation.budget.survey import Budget
from netadj.estimation.budget.tables import (
    NARROW,
    NO_SCOPE,
    TOTAL,
    CoefficientEffects,
    Details,
    PassEffects,
    ResidualEffects,
)
from netadj.formats.tables.writer import TableWriter, titled, write_table
from netadj.regression.scope import Scope
from netadj.regression.statistics import error_ellipses
from netadj.results.leap_seconds import LEAP, for_csv, for_parquet
from netadj.results.names import BUDGET, BUDGET_COEFFICIENTS, BUDGET_ORBITS, BUDGET_RESIDUALS
from netadj.results.tables.coefficients import interval_starts, name_parts, term_units
from netadj.results.tables.columns import no_texts, time_columns
from netadj.results.tables.series import OBSERVABLES, observable_numbers
from netadj.survey.solution import Solved
from netadj.survey.unknowns import AXES, LOCAL_AXES, station_places
from netadj.tracking.kinds import TERM_NAMES

_ORBIT_AXES = ("radial", "along", "cross")


class StationBudget(NamedTuple):
    """In each station's east, north and up."""

    by_source: Floats  # (`Budget.all_sources`, stations, 3): signed errors, or else sigmas
    total_covariance: Floats  # (stations, 3, 3)

    @property
    def total(self) -> Floats:
        return _sigmas(self.total_covariance)


def station_budget(solved: Solved, budget: Budget, stations: Columns) -> StationBudget:
    """`stations` is their result table."""
    place = station_places(solved.survey.names).places
    axes = local_axes(*np.radians([stations["latitude_deg"], stations["longitude_deg"]]))
    signed = np.einsum("nij,snj->sni", axes, budget.signed[:, place])
    covariances = np.concatenate([solved.station_covariances()[None], budget.narrow_stations])
    covariances = np.einsum("nij,snjk,nlk->snil", axes, covariances, axes)
    noise, *narrow = _sigmas(covariances)
    return StationBudget(
        by_source=np.array([noise, *signed, *narrow]),
        total_covariance=covariances.sum(axis=0) + np.einsum("sni,snj->nij", signed, signed),
    )


def total_columns(of_stations: StationBudget, budget: Budget) -> Columns:
    """Those that the stations' table gains."""
    ellipses = error_ellipses(of_stations.total_covariance[:, :2, :2])
    squares = np.nan_to_num((of_stations.by_source**2).sum(axis=2))
    return {
        **titled("total_{}_m", LOCAL_AXES, of_stations.total),
        **{f"total_{title}": column for title, column in ellipses.items()},
        "limited_by": budget.all_sources[squares.argmax(axis=0)],
    }


def write_station_budget(
    folder: Path, of_stations: StationBudget, budget: Budget, names: Array
) -> None:
    """By station, and then by source."""
    sources = np.append(budget.all_sources, TOTAL)
    scopes = [NO_SCOPE, *_considered_scopes(budget), NO_SCOPE]
    values = np.concatenate([of_stations.by_source, of_stations.total[None]])
    table = {
        "station": np.repeat(names, len(sources)),
        "source": np.tile(sources, len(names)),
        "scope": np.tile(scopes, len(names)),
        **titled("{}_m", LOCAL_AXES, values.transpose(1, 0, 2).reshape(-1, 3)),
    }
    write_table(folder / BUDGET, table)


def write_pass_budgets(
    folder: Path, parts: list[Details], solved: Solved, budget: Budget
) -> list[str]:
    """Of the passes that are given in detail, and of the survey's unknowns other than stations.

    Returns the names of the tables.
    """
    coefficients, tables = [_survey_term_rows(solved, budget)], {}
    if parts:
        details = Details.concatenate(parts)
        if details.orbits is not None:
            tables[BUDGET_ORBITS] = for_csv(_orbit_rows(details.orbits))
        residuals = _residual_rows(details.residuals)
        tables[BUDGET_RESIDUALS] = for_parquet(residuals, LEAP in residuals)
        coefficients.append(_coefficient_rows(details.coefficients))
    for name, rows in tables.items():
        with TableWriter(folder / name) as writer:
            writer.write(rows)
    with TableWriter(folder / BUDGET_COEFFICIENTS) as writer:
        for each in coefficients:
            writer.write(for_csv(each | {"unit": term_units(each["term"])}))
    return [*tables, BUDGET_COEFFICIENTS]


def _orbit_rows(effects: PassEffects) -> Columns:
    return {
        **_pass_columns(effects),
        "source": effects.source,
        "scope": effects.scope,
        **titled("{}_m", _ORBIT_AXES, effects.value),
    }


def _residual_rows(effects: ResidualEffects) -> Columns:
    number = observable_numbers(effects.kind, effects.channel)
    return {
        **_pass_columns(effects),
        "station": effects.station,
        "observable": np.array([observable.name for observable in OBSERVABLES])[number],
        "source": effects.source,
        "scope": effects.scope,
        "value": effects.value,
        "unit": np.array([observable.unit for observable in OBSERVABLES])[number],
    }


def _coefficient_rows(effects: CoefficientEffects) -> Columns:
    return {
        **_pass_columns(effects),
        "station": effects.station,
        "term": np.array(TERM_NAMES)[effects.term],
        "source": effects.source,
        "scope": effects.scope,
        "value": effects.value,
    }


def _pass_columns(effects: PassEffects) -> Columns:
    return {"pass": effects.pass_name, "satellite": effects.satellite, **time_columns(effects.time)}


def _survey_term_rows(solved: Solved, budget: Budget) -> Columns:
    """By estimated unknown that is no coordinate, and then by considered source."""
    parts = name_parts(solved.survey.names)
    chosen = np.flatnonzero(~np.isin(parts["term"], AXES) & (solved.survey.sigma > 0))
    sources = np.concatenate([budget.source, budget.narrow_source])
    narrow = np.sqrt(budget.narrow_variance[:, chosen].clip(0))
    unknown = np.repeat(chosen, len(sources))
    return {
        "pass": no_texts(len(unknown)),
        "satellite": parts["satellite"][unknown],
        "time": interval_starts(solved.survey.names)[unknown],
        "station": parts["station"][unknown],
        "term": parts["term"][unknown],
        "source": np.tile(sources, len(chosen)),
        "scope": np.tile(_considered_scopes(budget), len(chosen)),
        "value": np.vstack([budget.signed[:, chosen], narrow]).T.ravel(),
    }


def _considered_scopes(budget: Budget) -> Array:
    """Of the signed sources, and then of the narrow ones."""
    return np.repeat([Scope.SURVEY.key, NARROW], [len(budget.source), len(budget.narrow_source)])


def _sigmas(covariances: Floats) -> Floats:
    """The roots of their diagonals, which rounding may have left below zero."""
    return np.sqrt(np.diagonal(covariances, axis1=-2, axis2=-1).clip(0))
