"""A run's summary, and the results that its store holds for xarray."""

from collections import Counter
from typing import Any

import numpy as np

from netadj.arrays import Array, Columns
from netadj.earth.time import iso
from netadj.errors import listing
from netadj.estimation.step import Step
from netadj.project.selection import NOT_SELECTED
from netadj.regression.statistics import global_test
from netadj.results.tables.batches import BatchTables
from netadj.results.tables.stations import frame_summary
from netadj.store.encoding import encode_array
from netadj.store.plan import Plan
from netadj.survey.solution import Solved
from netadj.survey.unknowns import Unknown, station_places

_HISTORY = ("sigma0", "shift_m", "effect_m", "rejected")
# A reused contribution is linear in the stations: 30 m makes 0.5 mm at a range of 1000 km.
_LINEAR_M = 30.0


def result_arrays(stations: Columns, solved: Solved) -> dict[str, Array | bytes]:
    """Plain arrays with named dimensions, for xarray."""
    labels = np.array([Unknown.parse(name).label for name in solved.survey.names.tolist()])
    arrays: dict[str, tuple[Array, tuple[str, ...]]] = {
        name: (column, ("station",)) for name, column in stations.items() if name != "epoch"
    }
    arrays["unknown"], arrays["value"] = (labels, ("unknown",)), (solved.values, ("unknown",))
    arrays["covariance"] = solved.covariance, ("unknown", "other_unknown")
    keys: dict[str, Array | bytes] = {}
    for name, (array, dimensions) in arrays.items():
        keys |= encode_array(name, [array], array.shape, dimensions)
    return keys


def summarise(
    plan: Plan, steps: list[Step], solved: Solved, tables: BatchTables, stations: Columns
) -> dict[str, Any]:
    last, index = steps[-1], plan.passes
    weights = last.settings.weights
    chi_square = not weights or (weights.loss, weights.autoregression) == ("squares", "none")
    test = last.figures.sigma0, last.figures.degrees_of_freedom, last.settings.threshold
    skipped = Counter(plan.account.skipped) + Counter(
        {
            NOT_SELECTED: int(index.rows[index.present & ~index.active].sum()),
            "pass set aside": tables.counts["set_aside"],
        }
    )
    return {
        "converged": last.verdict.converged,
        "planned": last.settings.planned,
        "stop": last.verdict.stop,
        "iterations": last.iteration,
        "sigma0": last.figures.sigma0,
        "degrees_of_freedom": last.figures.degrees_of_freedom,
        "global_test": global_test(test[0], *test[1:])
        if chi_square and test[0] is not None
        else None,
        "epoch": iso(last.settings.epoch),
        "stations": len(stations["station"]),
        "passes": tables.counts["passes"],
        "tracks": tables.counts["tracks"],
        "segments": tables.counts["segments"],
        "batches": len(plan.working_refs),
        "observations": {
            "read": plan.account.read,
            "used": tables.counts["used"],
            "rejected": tables.counts["rejected"],
            "skipped": skipped.total(),
        },
        "tracks_rejected": tables.counts["tracks_rejected"],
        "skipped": dict(sorted(skipped.items())),
        "unknowns": {
            "eliminated": last.figures.local,
            "survey": int((solved.survey.sigma > 0).sum()),
        },
        "rms": {} if last.settings.planned else tables.rms(),
        **frame_summary(solved),
        "history": history(steps),
        "set_aside": tables.set_aside,
        "warnings": plan.account.warnings + _warnings(plan, steps, solved, stations),
    }


def history(steps: list[Step]) -> list[dict[str, Any]]:
    return [
        {"iteration": step.iteration} | {name: getattr(step.figures, name) for name in _HISTORY}
        for step in steps[1:]
    ]


def _warnings(
    plan: Plan, steps: list[Step], solved: Solved, stations: Columns
) -> list[dict[str, Any]]:
    moved = (steps[-1].values - steps[0].values)[station_places(steps[0].names)[1]]
    far = (np.linalg.norm(moved, axis=1) > _LINEAR_M) & plan.batches.kept.any()
    found = {
        "no observation is used of": (stations["observations"] == 0) & (not plan.external),
        "over half of the observations are rejected of": (stations["observations"] > 0)
        & (stations["rejected"] > stations["observations"]),
        f"adjust afresh: reused passes hold only within {_LINEAR_M:g} m, which is left by": far,
    }
    causes = [
        f"{text} {listing(stations['station'][which].tolist())}"
        for text, which in found.items()
        if which.any()
    ]
    datum, estimated = solved.datum, stations["sigma_x_m"] > 0
    if datum["excess"] and estimated.any():
        causes.append(
            f"the datum's conditions number {datum['conditions']}, where the defect is"
            f" {datum['defect']}: it is not minimal, and can bend the network"
        )
    if steps[-1].weighting.unsettled_weights:
        causes.append("the weights were frozen after weights.max_rounds, before they had settled")
    return [{"cause": cause, "count": 1, "first": None} for cause in causes]
