"""The last sum of a run's contributions, and the survey's covariance at its entries."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from netadj.arrays import Floats, Tables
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
    tables = normals_tables(normals)
    tables["matrix"]["covariance"] = covariance
    facts = {"squares": normals.squares, "budget": budget._asdict() if budget else None}
    store.write(normals_name(run), tables, facts, last_step_digest)


def load_normals(store: Store, run: str, last_step_digest: str) -> FinalNormals:
    tables, facts, _ = store.read(normals_name(run), last_step_digest)
    return FinalNormals(
        normals_of(tables, facts["squares"]),
        _sparse(tables, "covariance"),
        BudgetPlan(**facts["budget"]) if facts["budget"] else None,
    )


def normals_tables(normals: Normals) -> Tables:
    """All but the squares, which go among an object's facts."""
    return {
        "matrix": {
            "row_start": normals.upper.indptr.astype(np.int64),
            "column": normals.upper.indices.astype(np.int64),
            "value": normals.upper.data,
        },
        "survey": {"right_side": normals.right_side, "gross": normals.gross},
    }


def normals_of(tables: Tables, squares: float) -> Normals:
    survey = tables["survey"]
    return Normals(_sparse(tables, "value"), survey["right_side"], survey["gross"], squares)


def _sparse(tables: Tables, column: str) -> csr_array:
    matrix, size = tables["matrix"], len(tables["survey"]["gross"])
    return csr_array((matrix[column], matrix["column"], matrix["row_start"]), (size, size))
