"""A batch's rows in the tables of orbits, forces, targets and tracks."""

import numpy as np

from netadj.arrays import Columns, Floats, Ints
from netadj.formats.parsing.names import Names
from netadj.formats.tables.inputs import ORBIT_CORRECTIONS, STATE
from netadj.regression.status import Status
from netadj.results.tables.columns import (
    STATUS_TEXT,
    Shown,
    coded,
    fit_columns,
    named,
    repeated,
    shown_unit,
    term_unit,
    times,
)
from netadj.survey.unknowns import AXES
from netadj.tracking.kinds import KINDS

_NAVIGATION = ("along", "slant")


def orbit_rows(orbits: Columns, tallies: Floats) -> Shown:
    solved = (
        np.where(orbits["status"] == Status.SOLVED, 1.0, np.nan)[:, None]
        + 0 * orbits["state"][:, :1]
    )
    parts = {
        "": orbits["values"][:, :6],
        "sigma_": np.sqrt(np.diagonal(orbits["covariance"], axis1=1, axis2=2)[:, :6]),
    }
    if "total_variance" in orbits:
        parts["total_"] = np.sqrt(orbits["total_variance"])
    return {
        "pass": orbits["name"],
        "satellite": orbits["satellite"],
        "time": times(orbits["epoch"]),
        **dict(zip(STATE, orbits["state"].T, strict=True)),
        **{
            prefix + name: column
            for prefix, part in parts.items()
            for name, column in zip(ORBIT_CORRECTIONS, (part * solved).T, strict=True)
        },
        **fit_columns(tallies),
        "status": Names(orbits["status"].astype(np.int32), list(STATUS_TEXT.values())),
    }


def force_rows(table: Columns, orbits: Columns) -> Shown:
    """For the table of coefficients."""
    count = len(table["term"])
    return {
        **dict.fromkeys(("station", "instrument"), np.full(count, "")),
        "satellite": orbits["satellite"][table["orbit"]],
        "pass": orbits["name"][table["orbit"]],
        "time": times(table["begin"]),
        "scope": np.full(count, "pass"),
        "unit": np.array([term_unit(term) for term in table["term"].tolist()], str),
        **{title: table[title] for title in table.keys() - {"orbit", "begin"}},
    }


def target_rows(table: Columns) -> Shown:
    columns: Shown = {title: table[title] for title in ("pass", "satellite")}
    columns["time"] = times(table["time"])
    for name, form in ("position", "{}_m"), ("sigma", "sigma_{}_m"), ("total", "total_{}_m"):
        if name in table:
            columns |= {form.format(axis): table[name][:, k] for k, axis in enumerate(AXES)}
    return columns


def track_rows(table: Columns, whose: dict[str, Names], kinds: Ints) -> Shown:
    """`whose` and `kinds` are by segment."""
    kind = kinds[table["segment"]]
    return {
        "time": times(table["time"]),
        **{title: repeated(column, table["segment"]) for title, column in whose.items()},
        "kind": named(np.array([each.name for each in KINDS]), kind),
        "distance_m": table["distance"],
        "elevation_deg": table["elevation_deg"],
        "observations": table["rows"],
        "edited": table["edited"],
        "noise": table["noise"] * table["stated"],
        "unit": repeated(coded(np.array([shown_unit(each.unit) for each in KINDS])), kind),
        **{f"{axis}_m": table["error"][:, k] for k, axis in enumerate(_NAVIGATION)},
        **{f"sigma_{axis}_m": table["sigma"][:, k] for k, axis in enumerate(_NAVIGATION)},
        "status": Names(table["rejected"].astype(np.int32), ["used", "rejected"]),
    }
