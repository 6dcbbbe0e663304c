"""A run's summary."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import cast

import numpy as np

from netadj.arrays import Bools, Columns, Floats
from netadj.earth.time import iso
from netadj.estimation.step import Fixing, Step
from netadj.notes import Notes, Warned
from netadj.project.selection import NOT_SELECTED
from netadj.results.fit import (
    FAR_BEYOND_PRIOR,
    badness,
    factor_warnings,
    judged_test,
    scaled_groups,
    stated_sigma0,
)
from netadj.results.summary_keys import (
    AngleConstraint,
    CentreOfMass,
    DatumParameter,
    DatumSuspect,
    IntegerCounts,
    Iteration,
    LengthConstraint,
    Occasional,
    Outcome,
)
from netadj.results.tables.tallies import Tallies
from netadj.store.plan import Plan
from netadj.survey.constraints import ANGLES, Constraint
from netadj.survey.screening import datum_warnings
from netadj.survey.solution import Solved
from netadj.survey.unknowns import CENTRE_OF_MASS, Unknown, station_places

# A reused contribution is linear in the stations: 30 m makes 0.5 mm at a range of 1000 km.
_LINEAR_M = 30.0
_ARCSEC_A_DEGREE = 3600


def summarise(
    plan: Plan, steps: list[Step], solved: Solved, tallies: Tallies, stations: Columns
) -> Outcome:
    """`stations` is their result table."""
    last, counts, datum = steps[-1], tallies.counts, solved.datum
    skipped = _skipped(plan, counts.set_aside)
    groups = scaled_groups(steps, all(ref.is_kept for ref in plan.working_refs))
    sigma0 = stated_sigma0(last, groups)
    bad_fit = badness(sigma0, tallies)
    causes = [
        *([f"the fit is bad: {bad_fit}"] if bad_fit else []),
        *factor_warnings(last, groups),
        *_station_warnings(plan, steps, solved, stations),
        *_run_warnings(last, solved, stations),
    ]
    warnings = [Warned(cause=cause, count=1, first=None) for cause in causes]
    return {
        "converged": last.verdict.converged,
        "planned": last.settings.planned,
        "stop": last.verdict.stop,
        "iterations": last.iteration,
        "sigma0": last.figures.sigma0,
        "degrees_of_freedom": last.figures.degrees_of_freedom,
        "global_test": judged_test(last, groups),
        "stated_sigma0": sigma0,
        "bad_fit": bad_fit,
        "epoch": iso(last.settings.epoch),
        "stations": len(stations["station"]),
        "passes": counts.passes,
        "tracks": counts.tracks,
        "segments": counts.segments,
        "batches": len(plan.working_refs),
        "observations": {
            "read": plan.account.read,
            "used": counts.used,
            "rejected": counts.rejected,
            "skipped": skipped.total(),
        },
        "tracks_rejected": counts.tracks_rejected,
        "skipped": dict(sorted(skipped.items())),
        "unknowns": {
            "eliminated": last.figures.local,
            "survey": int((solved.survey.sigma > 0).sum()),
        },
        "rms": {} if last.settings.planned else tallies.rms(),
        **_frame(solved),
        **_integers(last.fixing),
        "datum": {"conditions": datum.conditions, "defect": datum.defect, "excess": datum.excess},
        "datum_stations": {
            "used": len(solved.survey.no_net.stations),
            "unfit": [cast("DatumSuspect", each._asdict()) for each in last.suspects],
        },
        "constraints": [_as_met(each, solved.values) for each in solved.survey.constraints],
        "history": history(steps),
        "set_aside": tallies.set_aside,
        "earth_orientation": list(plan.account.earth),
        "warnings": plan.account.warnings + warnings,
    }


def history(steps: list[Step]) -> list[Iteration]:
    return [
        Iteration(
            iteration=step.iteration,
            sigma0=step.figures.sigma0,
            shift_m=step.figures.shift_m,
            effect_m=step.figures.effect_m,
            rejected=step.figures.rejected,
        )
        for step in steps[1:]
    ]


def _skipped(plan: Plan, set_aside: int) -> Counter[str]:
    """Observations by reason. Adding counters leaves out the reasons that have none."""
    passes = plan.passes
    not_selected = int(passes.rows[passes.present & ~passes.active].sum())
    after_reading = Counter({NOT_SELECTED: not_selected, "pass set aside": set_aside})
    return Counter(plan.account.skipped) + after_reading


def _integers(fixing: Fixing) -> Occasional:
    if not (fixing.rounds or fixing.possible):
        return Occasional()
    share = fixing.fixed / max(fixing.possible, 1)
    counts = IntegerCounts(
        possible=fixing.possible, fixed=fixing.fixed, share=share, rounds=fixing.rounds
    )
    return Occasional(integers=counts)


def _frame(solved: Solved) -> Occasional:
    survey = solved.survey
    sigmas = np.sqrt(solved.covariance.diagonal())
    centre = CentreOfMass(value_m=[], sigma_m=[])
    datums: dict[str, dict[str, DatumParameter]] = {}
    for k in range(survey.seen_count, len(survey.names)):
        unknown = Unknown.parse(survey.names[k])
        value = float(solved.values[k])
        if unknown.term in CENTRE_OF_MASS:
            centre["value_m"].append(value)
            centre["sigma_m"].append(float(sigmas[k]))
        else:  # a parameter of the geodetic datum that its span names
            parameter = DatumParameter(value=value, sigma=float(np.nan_to_num(sigmas[k])))
            datums.setdefault(unknown.span, {})[unknown.term] = parameter
    frame = Occasional()
    if centre["value_m"]:
        frame["centre_of_mass"] = centre
    if datums:
        frame["geodetic_datums"] = datums
    return frame


def _as_met(constraint: Constraint, values: Floats) -> LengthConstraint | AngleConstraint:
    value, _ = constraint.measure(values)
    residual = constraint.residual(values)
    if constraint.quantity in ANGLES:
        return AngleConstraint(
            name=constraint.name,
            quantity=constraint.quantity,
            value_deg=math.degrees(value),
            residual_arcsec=_ARCSEC_A_DEGREE * math.degrees(residual),
            sigma_arcsec=_ARCSEC_A_DEGREE * math.degrees(constraint.sigma),
        )
    return LengthConstraint(
        name=constraint.name,
        quantity=constraint.quantity,
        value_m=value,
        residual_m=residual,
        sigma_m=constraint.sigma,
    )


def _station_warnings(
    plan: Plan, steps: list[Step], solved: Solved, stations: Columns
) -> list[str]:
    notes = Notes()

    def warn(cause: str, chosen: Bools) -> None:
        for name in stations["station"][chosen].tolist():
            notes.warn_of(name, cause)

    used, rejected = stations["observations"], stations["rejected"]
    if not plan.external:  # normal equations from files bring stations without their observations
        warn("no observation of <<station>> is used", used == 0)
    warn(
        "over half of the observations of <<station>> are rejected", (used > 0) & (rejected > used)
    )

    place, survey = station_places(steps[0].names).places, solved.survey
    beyond = np.abs(solved.values - survey.mean) > FAR_BEYOND_PRIOR * survey.sigma
    warn(
        f"the coordinates of <<station>> have moved by over {FAR_BEYOND_PRIOR:g} times the sigma of"
        " their prior, which holds them back: if the data are right, raise position.sigma_m",
        np.logical_or.reduce((beyond & (survey.sigma > 0))[place], axis=1),
    )
    if any(ref.is_kept for ref in plan.refs):
        moved_m = np.linalg.norm((steps[-1].values - steps[0].values)[place], axis=1)
        cause = f"reused passes hold only within {_LINEAR_M:g} m, which is left by <<station>>"
        warn(f"adjust afresh: {cause}", moved_m > _LINEAR_M)
    return notes.causes()


def _run_warnings(last: Step, solved: Solved, stations: Columns) -> Iterator[str]:
    yield from datum_warnings(last.suspects)
    datum = solved.datum
    if datum.excess and (stations["sigma_x_m"] > 0).any():
        yield (
            f"the datum's conditions number {datum.conditions}, where the defect is"
            f" {datum.defect}: it is not minimal, and can bend the network"
        )
    if last.weighting.unsettled_weights:
        yield "the weights were frozen after weights.max_rounds, before they had settled"
