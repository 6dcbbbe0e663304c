import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.orbits.arcs import arc_spans, checked_arcs, node_times, plan_arcs, plan_arcs_within
from tests.orbits.cases import EPOCH, ORBITS

STATES = np.array([state for state, _, _ in ORBITS.values()])
EPOCHS = np.full(len(STATES), EPOCH)


@given(st.integers(-(10**13), 10**13), st.integers(0, 10**13))
def test_nodes_cover_the_span_and_the_epoch_with_none_to_spare(offset, length):
    first, last = EPOCHS + offset, EPOCHS + offset + length
    arcs = checked_arcs(plan_arcs(EPOCHS, STATES, first, last))
    (begin, end), times = arc_spans(arcs), node_times(arcs)
    assert np.all(times[arcs.node_start[:-1] - arcs.first_node] == EPOCH)
    assert np.array_equal(times[arcs.node_start[1:] - 1], end)
    early, late = np.minimum(first, EPOCH) - begin, end - np.maximum(last, EPOCH)
    assert np.all((early >= 0) & (early < arcs.step * NS) & (late >= 0) & (late <= arcs.step * NS))


@given(st.integers(1, 10**15))
def test_nodes_within_a_span_reach_its_ends(length):
    arcs = checked_arcs(plan_arcs_within(EPOCHS, EPOCHS + length, STATES))
    begin, end = arc_spans(arcs)
    assert np.all(begin == EPOCH)
    assert np.all(end == EPOCH + max(length - length % 2, 1))
    assert np.all(arcs.epoch == EPOCH + length // 2)
    assert np.all(arcs.step <= plan_arcs(EPOCHS, STATES, EPOCHS, EPOCHS).step)


def test_absurd_states_get_sane_steps():
    states = np.array([0.0, np.nan, np.inf, 1e-3, 1e200, 7e6])[:, None] * [1, 0.5, 2, 1, -1, 1]
    step = plan_arcs(EPOCHS, states, EPOCHS, EPOCHS + 600 * NS).step
    assert np.all((step >= 10) & (step <= 150))


def test_bad_spans_and_arcs():
    with pytest.raises(InputError, match="ends before"):
        plan_arcs(EPOCHS, STATES, EPOCHS, EPOCHS - 1)
    with pytest.raises(InputError, match="end after"):
        plan_arcs_within(EPOCHS, EPOCHS, STATES)
    with pytest.raises(InputError, match="check its epoch"):
        plan_arcs(np.zeros_like(EPOCHS), STATES, EPOCHS, EPOCHS)
    arcs = plan_arcs(EPOCHS, STATES, EPOCHS, EPOCHS)
    with pytest.raises(InputError, match="one at its epoch"):
        checked_arcs(arcs._replace(first_node=arcs.first_node - 2))
