"""A later setting or column changes the digests of just those passes that use it."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from netadj.columnar import added
from netadj.ingest.digests import shared_settings, with_digests
from netadj.project.schema import Project, WeightRule
from netadj.tracking.passes import join_passes
from netadj.tracking.tables import RowTable
from tests.ingest import build


@dataclass(frozen=True, kw_only=True)
class LaterRows(RowTable):
    clock: np.ndarray = added(np.nan)


class LaterWeights(WeightRule):
    floor: float = 0.0


class LaterProject(Project):
    weights: LaterWeights = LaterWeights()


@pytest.fixture
def passes(tmp_path):
    """Two, of two rows each."""
    both = join_passes(list(build.ingest(tmp_path, [build.ranges("A", [0, 1, 900, 901])]).passes()))
    return replace(both, passes=replace(both.passes, identity=None, digest=None))


def digests(passes, **columns):
    if columns:
        passes = replace(passes, rows=LaterRows(**passes.rows.columns(), **columns))
    return with_digests(passes, "").passes.digest


def test_a_new_column_counts_only_in_a_pass_where_it_is_not_its_fill(passes):
    then = digests(passes)
    assert (digests(passes, clock=None) == then).tolist() == [True, True]
    used = digests(passes, clock=np.array([np.nan, np.nan, np.nan, 1e-6]))
    assert (used == then).tolist() == [True, False]
    assert digests(passes, clock=np.array([np.nan, np.nan, 1e-6, np.nan]))[1] != used[1]


def test_a_new_column_is_stored_only_if_it_is_used(passes):
    stored = passes.rows.stored()
    later = LaterRows.from_stored(stored)
    assert np.isnan(later.clock).tolist() == [True] * 4
    assert later.stored().keys() == stored.keys()
    assert replace(later, clock=np.zeros(4)).stored().keys() == {*stored, "clock"}


def test_a_new_setting_counts_only_if_it_is_set():
    def text(schema, **weights):
        project = schema.model_validate({"weights": {"loss": "huber", **weights}})
        return shared_settings(project, project.model.as_model())

    assert text(LaterProject) == text(Project)
    assert text(LaterProject, floor=0.5) != text(Project)
