"""The end of a run: each batch's estimates, the tables, the summary and the stored results."""

from collections import Counter
from typing import Any

import numpy as np

from netadj.arrays import Array, Columns, Floats
from netadj.earth.ellipsoid import local_axes, to_geodetic
from netadj.earth.time import iso
from netadj.engine.encoding import encode_array
from netadj.engine.planning import NOT_SELECTED
from netadj.engine.records import RESULTS, Plan, Step
from netadj.engine.session import Session
from netadj.engine.tables import BatchTables, root_mean
from netadj.engine.tasks import finish_task, result_depends
from netadj.errors import listing
from netadj.formats.writer import TableWriter
from netadj.survey.unknowns import AXES, Unknown, station_places

STATIONS = "stations.csv"
_LOCAL_AXES = ("east", "north", "up")
_HISTORY = ("iteration", "sigma0", "shift_m", "effect_m", "rejected")
# A reused contribution is linear in the stations: 30 m makes 0.5 mm at a range of 1000 km.
_LINEAR_M = 30.0


def finish(session: Session, plan: Plan, steps: list[Step], covariance: Floats) -> dict[str, Any]:
    """Returns the part of the summary that does not depend on how the run was made."""
    store, progress, last = session.store, session.progress, steps[-1]
    with progress.phase("back_substitute", "orbits, coefficients and residuals", len(plan.refs())):
        for done in session.map(finish_task, plan.refs(), steps):
            session.tasks.update(done)
    refs, sigmas = plan.working_refs(), np.sqrt(covariance.diagonal())
    with progress.phase("write", "writing the tables", len(refs)):
        with BatchTables(session.out, plan.stations["name"]) as tables:
            for ref in refs:
                tables.add(
                    store.read(ref.result(plan.run), result_depends(ref, last.digest)).tables
                )
                progress.advance()
            tables.add_survey_terms(last.names, last.values, sigmas)
        stations = _station_table(plan, last, covariance, tables)
        with TableWriter(session.out / STATIONS) as writer:
            writer.write(stations)
        summary = _summary(plan, steps, tables, stations)
        if not store.has(RESULTS, last.digest):
            keys = _result_arrays(stations, last, covariance)
            about = {"columns": [], "facts": summary, "depends": last.digest}
            store.write_keys(RESULTS, keys, about)
    return summary


def _station_table(plan: Plan, last: Step, covariance: Floats, tables: BatchTables) -> Columns:
    place = station_places(last.names)[1]
    position, blocks = last.values[place], covariance[place[:, :, None], place[:, None, :]]
    latitude, longitude, height = to_geodetic(position)
    axes = local_axes(latitude, longitude)
    vectors = [
        ("{}_m", AXES, position),
        ("sigma_{}_m", AXES, np.sqrt(np.einsum("nii->ni", blocks))),
        (
            "sigma_{}_m",
            _LOCAL_AXES,
            np.sqrt(np.einsum("nij,njk,nik->ni", axes, blocks, axes).clip(0)),
        ),
        (
            "shift_{}_m",
            _LOCAL_AXES,
            np.einsum("nij,nj->ni", axes, position - plan.survey["mean"][place]),
        ),
    ]
    return {
        "station": plan.stations["name"],
        **{form.format(a): v[:, k] for form, names, v in vectors for k, a in enumerate(names)},
        "latitude_deg": np.degrees(latitude),
        "longitude_deg": np.degrees(longitude),
        "height_m": height,
        "observations": tables.used,
        "rejected": tables.rejected,
        "rms_m": root_mean(tables.squares, tables.used),
    }


def _result_arrays(stations: Columns, last: Step, covariance: Floats) -> dict[str, Array | bytes]:
    """Plain arrays with named dimensions, for xarray."""
    labels = np.array([Unknown.parse(name).label for name in last.names.tolist()])
    arrays: dict[str, tuple[Array, tuple[str, ...]]] = {
        name: (column, ("station",)) for name, column in stations.items()
    }
    arrays["unknown"], arrays["value"] = (labels, ("unknown",)), (last.values, ("unknown",))
    arrays["covariance"] = covariance, ("unknown", "other_unknown")
    keys: dict[str, Array | bytes] = {}
    for name, (array, dimensions) in arrays.items():
        keys |= encode_array(name, [array], array.shape, dimensions)
    return keys


def _summary(
    plan: Plan, steps: list[Step], tables: BatchTables, stations: Columns
) -> dict[str, Any]:
    facts, index, used = steps[-1].facts, plan.passes, int(tables.used.sum())
    skipped = Counter(plan.facts["skipped"]) + Counter(
        {
            NOT_SELECTED: int(index["rows"][index["present"] & ~index["active"]].sum()),
            "pass set aside": tables.counts["set_aside"],
        }
    )
    return {
        "converged": facts["converged"],
        "stop": facts["stop"],
        "iterations": facts["iteration"],
        "sigma0": facts["sigma0"],
        "degrees_of_freedom": facts["degrees_of_freedom"],
        "epoch": iso(facts["epoch"]),
        "stations": len(stations["station"]),
        "passes": tables.counts["passes"],
        "tracks": tables.counts["tracks"],
        "batches": len(plan.working_refs()),
        "observations": {
            "read": plan.facts["read"],
            "used": used,
            "rejected": int(tables.rejected.sum()),
            "skipped": skipped.total(),
        },
        "skipped": dict(sorted(skipped.items())),
        "unknowns": {"eliminated": facts["local"], "survey": int((plan.survey["sigma"] > 0).sum())},
        "rms": {"range_m": float(np.sqrt(tables.squares.sum() / used)) if used else None},
        "history": history(steps),
        "set_aside": tables.set_aside,
        "warnings": plan.facts["warnings"] + _warnings(plan, steps, stations),
    }


def history(steps: list[Step]) -> list[dict[str, Any]]:
    return [{name: step.facts[name] for name in _HISTORY} for step in steps[1:]]


def _warnings(plan: Plan, steps: list[Step], stations: Columns) -> list[dict[str, Any]]:
    moved = (steps[-1].values - steps[0].values)[station_places(steps[0].names)[1]]
    far = (np.linalg.norm(moved, axis=1) > _LINEAR_M) & plan.batches["kept"].any()
    found = {
        "no observation is used of": stations["observations"] == 0,
        "over half of the observations are rejected of": (stations["observations"] > 0)
        & (stations["rejected"] > stations["observations"]),
        f"adjust afresh: reused passes hold only within {_LINEAR_M:g} m, which is left by": far,
    }
    return [
        {
            "cause": f"{text} {listing(stations['station'][which].tolist())}",
            "count": 1,
            "first": None,
        }
        for text, which in found.items()
        if which.any()
    ]
