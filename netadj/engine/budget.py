"""The survey's error budget: what each considered error does to it (ORAN, Appendix A).

An error e in the observations moves the survey by C Ãᵀ e, with C its covariance and Ã its equations
after the elimination. Errors of scope survey have a signed effect. Those of narrower scopes are
independent from pass to pass, so the passes add up M = Σ (Ãᵀ e)(Ãᵀ e)ᵀ for each source, whose
covariance is then C M C. An *error* is always the estimate less the truth, when the true value of
the considered unknown is one sigma above the assumed one.
"""

from contextlib import suppress
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from netadj.arrays import Floats
from netadj.engine.session import Session
from netadj.engine.tasks import coupling_task
from netadj.estimation.budget.effects import Budget, Request, add_couplings
from netadj.estimation.step import Step
from netadj.store.normals import load_normals
from netadj.store.objects import Damaged
from netadj.store.plan import Plan
from netadj.store.records import budget_name
from netadj.survey.solution import Solved
from netadj.survey.unknowns import Unknown, station_places


def survey_budget(session: Session, plan: Plan, steps: list[Step], solved: Solved) -> Budget | None:
    """From the store, or else made and stored. None if nothing is considered."""
    if not plan.budget:
        return None
    store, name, depends = session.store, budget_name(plan.run), steps[-1].digest
    with suppress(Damaged):
        return Budget.from_tables(store.read(name, depends).tables)
    survey, pattern = solved.survey, load_normals(store, plan.run, steps[-1].digest).normals
    size, settings = survey.seen_count, plan.budget
    fields = [plan.fields[each].tobytes() for each in settings.forces]
    request, refs = Request(fields, settings.narrow), plan.working_refs
    pulls, sums = np.zeros((len(fields), size)), [csr_array((size, size))] * len(request.narrow)
    if refs and (fields or request.narrow):
        with session.progress.phase("budget", "the considered errors", len(refs)):
            task, fan_in = (
                partial(coupling_task, session.job(steps), request),
                session.project.engine.fan_in,
            )
            pulls, sums = session.runner.tree_sum("couple", task, refs, add_couplings, fan_in)

    with session.progress.timed("budget"), session.survey_threads(plan):
        covariance, errors = np.nan_to_num(solved.covariance), survey.considered.toarray()
        system = survey.system(pattern, solved.values).normals
        gain = covariance[:, :size] + covariance[:, size:] @ survey.levers.T
        pulled = np.array([system.times(error) for error in errors]).reshape(errors.shape)
        # A geodetic datum holds its stations by a prior, which knows nothing of their errors.
        held = survey.correlated[:, :size] @ errors[:, :size].T
        pulled -= (survey.correlated.T @ held).T
        signed = np.vstack([pulled @ covariance - errors, pulls @ gain.T])
        narrow = [gain @ (each @ gain.T) for each in sums]
        place = station_places(survey.names)[1]
        labels = [Unknown.parse(n).label for n in survey.names[survey.considered_places].tolist()]
        budget = Budget(
            source=np.array([*labels, *settings.forces], str),
            signed=signed,
            seen=signed[:, :size] + signed[:, size:] @ survey.levers.T,
            narrow_source=np.array(request.narrow, str),
            narrow_stations=_stack(
                [each[place[:, :, None], place[:, None]] for each in narrow], (len(place), 3, 3)
            ),
            narrow_variance=_stack([each.diagonal() for each in narrow], (len(survey.names),)),
            narrow_seen=_stack(
                [survey.seen_covariance(each, pattern.upper) for each in narrow],
                (pattern.upper.nnz,),
            ),
        )
    store.write(name, budget.tables() | {"fields": plan.fields}, {}, depends)
    return budget


def _stack(parts: list[Floats], shape: tuple[int, ...]) -> Floats:
    return np.array(parts).reshape(len(parts), *shape)
