"""The tables of an error budget."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from netadj.arrays import Array, Columns, Floats, Tables, concatenate
from netadj.earth.ellipsoid import local_axes
from netadj.earth.time import to_clock
from netadj.estimation.budget.effects import NARROW, NOISE, TOTAL, Budget
from netadj.formats.tables.writer import titled, write_table
from netadj.regression.statistics import error_ellipses
from netadj.results.names import BUDGET, BUDGET_COEFFICIENTS, BUDGET_ORBITS, BUDGET_RESIDUALS
from netadj.results.tables.columns import term_unit
from netadj.survey.solution import Solved
from netadj.survey.unknowns import AXES, LOCAL_AXES, Unknown, station_places
from netadj.tracking.kinds import KINDS, TERM_NAMES


def survey_totals(solved: Solved, budget: Budget) -> tuple[Floats, Array]:
    """By unknown, the total sigma and the source that adds most to it."""
    parts = np.vstack(
        [solved.covariance.diagonal(), budget.signed**2, budget.narrow_variance.clip(0)]
    )
    return np.sqrt(parts.sum(axis=0)), _sources(budget)[np.nan_to_num(parts).argmax(axis=0)]


def write_station_budget(
    folder: Path, solved: Solved, budget: Budget, stations: Columns
) -> Columns:
    """Returns the columns that the stations' table gains."""
    place = station_places(solved.survey.names)[1]
    axes = local_axes(*np.radians([stations["latitude_deg"], stations["longitude_deg"]]))
    signed = np.einsum("nij,snj->sni", axes, budget.signed[:, place])
    blocks = np.concatenate(
        [solved.covariance[place[:, :, None], place[:, None]][None], budget.narrow_stations]
    )
    blocks = np.einsum("nij,snjk,nlk->snil", axes, blocks, axes)
    total = blocks.sum(axis=0) + np.einsum("sni,snj->nij", signed, signed)
    unsigned = np.sqrt(np.einsum("snii->sni", np.concatenate([blocks, total[None]])).clip(0))
    values = np.concatenate([unsigned[:1], signed, unsigned[1:]])
    sources = np.append(_sources(budget), TOTAL)
    scopes = ["", *["survey"] * len(signed), *[NARROW] * len(budget.narrow_source), ""]
    table = {"station": np.repeat(stations["station"], len(sources))}
    table |= {"source": np.tile(sources, len(place)), "scope": np.tile(scopes, len(place))}
    write_table(
        folder / BUDGET,
        table | titled("{}_m", LOCAL_AXES, values.transpose(1, 0, 2).reshape(-1, 3)),
    )
    ellipses = {f"total_{title}": each for title, each in error_ellipses(total[:, :2, :2]).items()}
    largest = sources[np.nan_to_num((values[:-1] ** 2).sum(axis=2)).argmax(axis=0)]
    return titled("total_{}_m", LOCAL_AXES, values[-1]) | ellipses | {"limited_by": largest}


def write_pass_budgets(
    folder: Path, results: Iterable[Tables], solved: Solved, budget: Budget
) -> None:
    """Of the passes that have one, and of the survey's unknowns other than stations."""
    parts: dict[str, list[Columns]] = {
        "budget_orbits": [],
        "budget_coefficients": [],
        "budget_residuals": [],
    }
    for result in results:
        for name in parts.keys() & result.keys():
            table = result[name]
            whose = {
                "pass": table["pass"],
                "satellite": table["satellite"],
                "time": to_clock(table["time"]).view("M8[ns]"),
            }
            parts[name].append(whose | {key: table[key] for key in table.keys() - whose.keys()})
    for table in map(concatenate, filter(None, [parts["budget_orbits"]])):
        values = titled("{}_m", ("radial", "along", "cross"), table["value"])
        write_table(
            folder / BUDGET_ORBITS,
            _first(table, "pass", "satellite", "time", "source", "scope") | values,
        )
    for table in map(concatenate, filter(None, [parts["budget_residuals"]])):
        observables = np.array(
            [[k.channels[min(c, len(k.channels) - 1)] for c in (0, 1)] for k in KINDS]
        )
        table["observable"] = observables[table["kind"], table["channel"]]
        table["unit"] = np.array([kind.unit.replace("_", "/") for kind in KINDS])[table["kind"]]
        titles = (
            "pass",
            "satellite",
            "time",
            "station",
            "observable",
            "source",
            "scope",
            "value",
            "unit",
        )
        write_table(folder / BUDGET_RESIDUALS, _first(table, *titles))
    terms = [t | {"term": np.array(TERM_NAMES)[t["term"]]} for t in parts["budget_coefficients"]]
    table = concatenate([_survey_terms(solved, budget), *terms])
    table["unit"] = np.array([term_unit(t) or "" for t in table["term"].tolist()], str)
    write_table(folder / BUDGET_COEFFICIENTS, table)


def _survey_terms(solved: Solved, budget: Budget) -> Columns:
    survey = solved.survey
    unknowns = [Unknown.parse(name) for name in survey.names.tolist()]
    chosen = [k for k, each in enumerate(unknowns) if each.term not in AXES and survey.sigma[k] > 0]
    values = np.vstack(
        [budget.signed[:, chosen], np.sqrt(budget.narrow_variance[:, chosen].clip(0))]
    )
    sources, scopes = (
        _sources(budget)[1:],
        ["survey"] * len(budget.source) + [NARROW] * len(budget.narrow_source),
    )

    def repeated(title: str) -> Array:
        return np.repeat(np.array([getattr(unknowns[k], title) for k in chosen], str), len(sources))

    table = {"pass": np.full(values.size, ""), "satellite": repeated("satellite")}
    table |= {
        "time": np.full(values.size, "NaT", "M8[ns]"),
        "station": repeated("station"),
        "term": repeated("term"),
    }
    table |= {
        "source": np.tile(sources, len(chosen)),
        "scope": np.tile(np.array(scopes, str), len(chosen)),
    }
    return table | {"value": values.T.ravel()}


def _sources(budget: Budget) -> Array:
    return np.concatenate([[NOISE], budget.source, budget.narrow_source])


def _first(table: Columns, *titles: str) -> Columns:
    return {title: table[title] for title in titles}
