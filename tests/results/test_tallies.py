"""Each batch's stored result, and the tallies that are made of it."""

import numpy as np
import pytest

import netadj
from netadj.earth.time import NS, parse_time, to_datetimes
from netadj.results.finished import finished_run
from netadj.results.health import RunStatus
from netadj.results.locating import existing_store
from netadj.results.summary_keys import Occasional, Summary
from netadj.results.tables.columns import times
from netadj.results.tables.series import series_in
from netadj.results.tables.tallies import Tallies, add_tallies, batch_tallies
from netadj.store.batches import read_result

KEYS = {
    "engine.batch_size": 30,
    "statistics": {"detailed": True, "navigation": True},
    "default.timing": {"role": "considered", "sigma_s": 1e-6},
    "budget.passes": ["P0000001"],
}


@pytest.fixture(scope="module")
def result(adjust, network, tmp_path_factory):
    return adjust(network, tmp_path_factory.mktemp("tallied"), overrides=KEYS)


@pytest.fixture(scope="module")
def run(result):
    return finished_run(existing_store(result.directory))


@pytest.fixture(scope="module")
def batches(run):
    return [read_result(run.store, ref, run.plan.run, run.last.digest) for ref in run.plan.refs]


def test_a_result_is_stored_as_it_was_read(run, batches):
    assert {batch.budget is None for batch in batches} == {True, False}
    for ref, batch in zip(run.plan.refs, batches, strict=True):
        tables = {name: table for name, table in batch.stored().items() if table}
        np.testing.assert_equal(tables, run.store.read(ref.result(run.plan.run)).tables)


def test_tallies_add_up_in_a_tree_as_in_a_row(result, run, batches):
    parts = [batch_tallies(batch, series_in(batch), run.plan.stations.name) for batch in batches]
    assert len(parts) > 2
    in_a_row = add_tallies(Tallies.none(), *parts)
    assert add_tallies(*map(add_tallies, parts)).rms() == result.summary["rms"]
    assert in_a_row.by_station.used.tolist() == result.stations["observations"].tolist()

    in_a_tree = add_tallies(add_tallies(*parts[:2]), add_tallies(*parts[2:]))
    assert in_a_tree.counts == in_a_row.counts
    assert in_a_tree.rms() == pytest.approx(in_a_row.rms(), rel=1e-14)
    assert in_a_tree.by_station.squares == pytest.approx(in_a_row.by_station.squares, rel=1e-14)


def test_the_summary_and_the_status_have_their_declared_keys_in_order(result):
    declared = [key for key in Summary.__annotations__ if key not in Occasional.__annotations__]
    assert list(result.summary) == declared
    assert list(netadj.status(result.directory)) == list(RunStatus.__annotations__)


@pytest.mark.parametrize(
    "start", ["1969-03-01T00:00:00", "2016-12-31T23:59:00", "2020-01-01T00:00:00"]
)
def test_times_are_utc_with_or_without_a_leap_second(start):
    instants = parse_time(start) + NS * np.array([7, 0, 100, 59, 62])
    np.testing.assert_array_equal(times(instants), to_datetimes(instants))
