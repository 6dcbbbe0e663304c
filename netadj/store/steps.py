"""A run's steps in its store. Each depends on the one before, and the first on the plan."""

from dataclasses import replace
from typing import Any

import numpy as np

from netadj.estimation.groups import Groups
from netadj.estimation.step import (
    Figures,
    Fixing,
    Step,
    StepSettings,
    Verdict,
    Weighting,
    has_ended,
)
from netadj.project.schema import WeightRule
from netadj.regression.editing import Scales
from netadj.store.names import step_name
from netadj.store.objects import Damaged, Store
from netadj.store.plan import Plan
from netadj.survey.screening import Suspect


def save_step(store: Store, run: str, step: Step, depends: str) -> Step:
    """Returns it with its digest."""
    tables = {
        "survey": {"name": step.names, "value": step.values},
        "frame": {"value": step.frame},
        "scales": {"network": np.array(step.scales.network), "ceilings": step.scales.ceilings},
        "groups": step.groups.stored(),
    }
    weights = step.settings.weights
    facts: dict[str, Any] = {"iteration": step.iteration, "sigma0": None, "stop": None}
    facts |= step.settings._asdict() | step.weighting._asdict()
    facts |= step.figures._asdict() | step.verdict._asdict() if step.iteration else {}
    facts |= {"calm": True} if step.scales.calm else {}
    facts |= {"suspects": [each._asdict() for each in step.suspects]} if step.suspects else {}
    facts |= {"fixing": step.fixing._asdict()} if any(step.fixing) else {}
    stored_facts = facts | {"weights": weights.model_dump() if weights else None}
    digest = store.write_twice(step_name(run, step.iteration), tables, stored_facts, depends)
    return replace(step, digest=digest)


def load_step(
    store: Store, run: str, iteration: int, depends: str | None = None, heal: bool = False
) -> Step:
    tables, facts, digest = store.read_either(step_name(run, iteration), depends, heal)
    facts["weights"] = WeightRule.model_validate(facts["weights"]) if facts["weights"] else None
    scales = tables["scales"]

    def among(names: tuple[str, ...]) -> dict[str, Any]:
        return {name: facts[name] for name in names if name in facts}

    return Step(
        iteration=facts["iteration"],
        settings=StepSettings(**among(StepSettings._fields)),
        names=tables["survey"]["name"],
        values=tables["survey"]["value"],
        frame=tables["frame"]["value"],
        scales=Scales(float(scales["network"]), scales["ceilings"], facts.get("calm", False)),
        groups=Groups.from_stored(tables["groups"]),
        weighting=Weighting(**among(Weighting._fields)),
        figures=Figures(**among(Figures._fields)),
        verdict=Verdict(**among(Verdict._fields)),
        suspects=tuple(Suspect(**each) for each in facts.get("suspects", ())),
        fixing=Fixing(**facts.get("fixing", {})),
        digest=digest,
    )


def load_steps(store: Store, plan: Plan, heal: bool = False) -> list[Step]:
    """As far as their chain of hashes is unbroken."""
    steps: list[Step] = []
    while not has_ended(steps):
        depends = steps[-1].digest if steps else plan.digest
        try:
            steps.append(load_step(store, plan.run, len(steps), depends, heal))
        except Damaged:
            break
    return steps
