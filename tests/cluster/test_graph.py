"""Dask's tasks take bundles of items, and give what the command's own process would."""

import pytest
from distributed import get_task_stream
from hypothesis import given
from hypothesis import strategies as st

from netadj.cluster.bundles import bundles
from netadj.cluster.graph import OnDask
from netadj.cluster.runner import InProcess


@pytest.fixture
def runner(client):
    return OnDask(client, lambda _: None, lambda: None)


@given(st.integers(0, 3000), st.integers(0, 300), st.integers(2, 20))
def test_bundles_hold_each_item_once_and_stay_within_a_sum(count, workers, fan_in):
    cut = bundles(count, workers, fan_in)
    assert [number for bundle in cut for number in bundle] == list(range(count))
    assert all(bundle[0] // fan_in == bundle[-1] // fan_in for bundle in cut)
    assert len(cut) >= min(count, max(workers, 16))


@pytest.mark.parametrize(("count", "fan_in"), [(1, 8), (2, 8), (65, 8), (70, 3)])
def test_the_tree_is_that_of_the_commands_own_process(runner, count, fan_in):
    def shape(runner):
        return runner.tree_sum("shape", str, range(count), lambda *terms: terms, fan_in)

    assert shape(runner) == shape(InProcess())


def test_bundles_start_in_order(runner, client):
    """Else the small ones would not come last."""
    with get_task_stream(client) as stream:
        assert runner.map("ordered", str, range(100)) == list(map(str, range(100)))
    firsts = [-task["key"][1] for task in stream.data if task["key"][0].startswith("ordered")]
    assert firsts == [bundle.start for bundle in bundles(100, workers=1)]
    assert len(firsts) < 35


def test_the_first_error_is_raised(runner):
    with pytest.raises(ValueError, match="first"):
        runner.map("failing", int, [*"1" * 41, "first", "second", *"1" * 30, "last"])
