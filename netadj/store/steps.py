"""A run's steps in its store."""

from dataclasses import replace

import numpy as np

from netadj.estimation.step import Step
from netadj.regression.editing import Scales
from netadj.store.objects import Damaged, Store, Stored
from netadj.store.records import Plan, step_name


def load_steps(store: Store, plan: Plan, heal: bool = False) -> list[Step]:
    """As far as their chain of hashes is unbroken."""
    steps: list[Step] = []
    while not (steps and steps[-1].facts["stop"]):
        depends = steps[-1].digest if steps else plan.digest
        try:
            steps.append(step_of(store.read_either(step_name(plan.run, len(steps)), depends, heal)))
        except Damaged:
            break
    return steps


def save_step(store: Store, run: str, step: Step, depends: str) -> Step:
    tables = {
        "survey": {"name": step.names, "value": step.values},
        "scales": {"network": np.array(step.scales.network), "ceilings": step.scales.ceilings},
        "frame": {"value": step.frame},
        "groups": step.groups,
    }
    digest = store.write_twice(step_name(run, step.facts["iteration"]), tables, step.facts, depends)
    return replace(step, digest=digest)


def step_of(stored: Stored) -> Step:
    survey, table = stored.tables["survey"], stored.tables["scales"]
    scales = Scales(float(table["network"]), table["ceilings"])
    rest = stored.tables["frame"]["value"], scales, stored.tables["groups"]
    return Step(survey["name"], survey["value"], *rest, stored.facts, stored.digest)
