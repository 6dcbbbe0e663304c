"""The survey's error budget in the store."""

from typing import NamedTuple

from netadj.arrays import Columns
from netadj.estimation.budget.survey import Budget
from netadj.store.names import budget_name
from netadj.store.objects import Store


class StoredBudget(NamedTuple):
    budget: Budget
    fields: Columns  # as in `Plan`; for the tasks, which do not read the plan


def save_budget(
    store: Store, run: str, last_step_digest: str, budget: Budget, fields: Columns
) -> None:
    tables = {"budget": budget._asdict(), "fields": fields}
    store.write(budget_name(run), tables, {}, last_step_digest)


def load_budget(store: Store, run: str, last_step_digest: str) -> StoredBudget:
    tables = store.read(budget_name(run), last_step_digest).tables
    return StoredBudget(Budget(**tables["budget"]), tables.get("fields", {}))
