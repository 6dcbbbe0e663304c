"""The last sum of a run's contributions, and the survey's covariance at its entries."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from netadj.arrays import Floats
from netadj.regression.normals import Normals
from netadj.store.names import normals_name
from netadj.store.objects import Store
from netadj.store.plan import BudgetPlan


class FinalNormals(NamedTuple):
    normals: Normals  # without priors
    covariance: csr_array  # of what passes see, with the same entries as the normal matrix
    budget: BudgetPlan | None  # for the tasks, which do not read the plan


def save_normals(
    store: Store,
    run: str,
    last_step_digest: str,
    normals: Normals,
    covariance: Floats,
    budget: BudgetPlan | None,
) -> None:
    tables = {
        "matrix": {
            "row_start": normals.upper.indptr.astype(np.int64),
            "column": normals.upper.indices.astype(np.int64),
            "value": normals.upper.data,
            "covariance": covariance,
        },
        "survey": {"right_side": normals.right_side, "gross": normals.gross},
    }
    facts = {"squares": normals.squares, "budget": budget._asdict() if budget else None}
    store.write(normals_name(run), tables, facts, last_step_digest)


def load_normals(store: Store, run: str, last_step_digest: str) -> FinalNormals:
    tables, facts, _ = store.read(normals_name(run), last_step_digest)
    matrix, survey = tables["matrix"], tables["survey"]

    def sparse(values: Floats) -> csr_array:
        size = len(survey["gross"])
        return csr_array((values, matrix["column"], matrix["row_start"]), (size, size))

    return FinalNormals(
        Normals(sparse(matrix["value"]), survey["right_side"], survey["gross"], facts["squares"]),
        sparse(matrix["covariance"]),
        BudgetPlan(**facts["budget"]) if facts["budget"] else None,
    )
