"""Days of GNSS go into updates, combinations, series and SINEX, and join lasers by local ties."""

import shutil
from functools import partial

import numpy as np
import pandas as pd
import pytest

import netadj
from netadj.errors import InputError
from netadj.estimation.convergence import next_fixing
from netadj.estimation.step import Fixing
from netadj.estimation.sums import Counts
from tests.engine.test_reading import hide_the_input_from_workers
from tests.gnss.networks import SMALL, tables_of
from tests.gnss.test_recovery import SCENARIO
from tests.networks import SIGMAS, XYZ, apart_in_sigmas, simulated

pytestmark = pytest.mark.slow

DAYS = {"first": {"select.end": "2020-01-02"}, "second": {"select.start": "2020-01-02"}}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("two days"), SCENARIO)


@pytest.fixture(scope="module")
def whole(adjust, project):
    return adjust(project, project.parent.parent / "whole")


@pytest.fixture(scope="module")
def days(adjust, project):
    return [adjust(project, project.parent.parent / day, overrides=DAYS[day]) for day in DAYS]


@pytest.fixture(scope="module")
def combine(client):
    return partial(netadj.combine, client=client, progress=False, report=False)


def test_a_selection_takes_whole_days_of_gps_time(days, whole):
    for day, date in zip(days, ["2020-01-01", "2020-01-02"], strict=True):
        assert set(day.residuals["pass"].str[:10]) == {date}
        counts = day.summary["observations"]
        assert counts["read"] == counts["used"] + counts["rejected"] + counts["skipped"]
    assert sum(len(day.residuals) for day in days) == len(whole.residuals)


def test_days_combine_to_the_whole(combine, days, whole, tmp_path):
    both = combine([day.directory for day in days], tmp_path)
    assert both.summary["tasks"]["passes_reduced"] == 0
    assert both.summary["integers"]["fixed"] == sum(d.summary["integers"]["fixed"] for d in days)
    assert apart_in_sigmas(both, whole) < 0.3  # a day alone fixes a few integers less
    assert both.stations[SIGMAS].to_numpy() == pytest.approx(whole.stations[SIGMAS], rel=0.02)
    assert len(both.table("troposphere")) == len(whole.table("troposphere"))
    assert netadj.verify(tmp_path) == []


def test_a_store_combined_alone_is_itself(combine, whole, tmp_path):
    again = combine([whole.directory, whole.directory], tmp_path)
    assert apart_in_sigmas(again, whole) < 1e-4
    assert again.summary["degrees_of_freedom"] == whole.summary["degrees_of_freedom"]
    pd.testing.assert_frame_equal(again.table("clocks"), whole.table("clocks"), atol=1e-15)


def test_an_update_reduces_only_the_new_day(adjust, project, days, whole, tmp_path):
    out = shutil.copytree(days[0].directory, tmp_path / "out")
    updated = adjust(project, out, update=True)
    iterations, tasks = updated.summary["iterations"], updated.summary["tasks"]
    assert tasks["passes_reduced"] == iterations * days[1].summary["passes"]
    assert tasks["nodes_reduced"] == iterations * 7
    assert apart_in_sigmas(updated, whole) < 0.3
    assert netadj.verify(out) == []
    floating = adjust(project, out, overrides={"gnss.integers": False}, update=True)
    assert "integers" not in floating.summary and floating.table("integers").empty


def test_an_updates_rounds_of_fixing_depend_on_its_own_days():
    """The new day has 1,000 double differences, beside a hundred such days that are kept."""

    def after(fixing, possible, fixed):
        counts = Counts(possible=100_000 + possible, fixed=90_000 + fixed)
        return next_fixing(fixing, counts, may_fix=True)

    first = after(after(Fixing(), 0, 0), 1000, 700)
    assert first.rounds == 1 and first.is_due
    assert not after(first, 1000, 990).is_due and not after(first, 1000, 710).is_due


def test_a_day_that_is_not_selected_may_have_a_dropped_epoch(adjust, project, days, tmp_path):
    dropping = DAYS["second"] | {"select.drop_passes": ["2020-01-01T01:00:00"]}
    assert adjust(project, tmp_path, overrides=dropping).stations.equals(days[1].stations)
    with pytest.raises(InputError, match="no pass named 2020-01-01T01:00:01"):
        adjust(project, tmp_path / "x", overrides={"select.drop_passes": ["2020-01-01T01:00:01"]})


def test_only_subnetworks_that_share_a_station_count_it_twice(adjust, combine, project, tmp_path):
    for stations in "12", "34", "45":
        keys = DAYS["first"] | {"input.observations": f"obs/S00[{stations}]*"}
        adjust(project, tmp_path / stations, overrides=keys)
    apart = combine([tmp_path / "12", tmp_path / "34"], tmp_path / "apart")
    assert len(apart.stations) == 4 and not apart.summary["warnings"]
    (warning,) = combine([tmp_path / "34", tmp_path / "45"], tmp_path / "both").summary["warnings"]
    assert "may count twice" in warning["cause"]


def test_an_epoch_of_galileo_is_no_duplicate_of_one_of_gps(adjust, combine, tmp_path):
    project = simulated(tmp_path, SMALL)
    parts = [
        adjust(project, tmp_path / s, overrides={"gnss.systems": s}) for s in ("gps", "galileo")
    ]
    both = combine([part.directory for part in parts], tmp_path / "both")
    assert len(both.residuals) == sum(len(part.residuals) for part in parts)


def test_batches_without_an_epoch_cost_no_double_difference(adjust, tmp_path):
    project, keys = simulated(tmp_path, SMALL), {"gnss.interval_s": 3600}
    usual = adjust(project, tmp_path / "usual", overrides=keys)
    single = adjust(project, tmp_path / "single", overrides=keys | {"engine.batch_size": 1})
    assert single.summary["integers"]["possible"] == usual.summary["integers"]["possible"]


def test_workers_that_do_not_see_the_files_give_the_same(
    adjust, project, days, tmp_path, monkeypatch, capfd
):
    hide_the_input_from_workers(monkeypatch)
    adjust(project, tmp_path, overrides=DAYS["first"], progress=True)
    assert "workers do not see the input" in capfd.readouterr().err
    assert tables_of(tmp_path) == tables_of(days[0].directory)


def test_the_lasers_weights_are_shown_in_either_order(adjust, combine, network, days, tmp_path):
    keys = {"weights.variance_components": "station"}
    sources = [adjust(network, tmp_path / "lasers", overrides=keys).directory, days[0].directory]
    one, other = combine(sources, tmp_path / "one"), combine(sources[::-1], tmp_path / "other")
    assert one.table("noise").equals(other.table("noise"))
    assert one.summary["stated_sigma0"] == pytest.approx(other.summary["stated_sigma0"])


def test_a_series_has_each_days_own_solution(client, days, tmp_path):
    sources = [day.directory for day in days]
    series = netadj.series(sources, tmp_path, days=1, client=client, progress=False, report=False)
    by_day = [rows.set_index("station") for _, rows in series.table("series").groupby("time")]
    for rows, day in zip(by_day, days, strict=True):
        assert rows[XYZ].to_numpy() == pytest.approx(day.stations[XYZ], abs=1e-6, rel=0)
        assert rows[SIGMAS].to_numpy() == pytest.approx(day.stations[SIGMAS], rel=1e-5)
        assert rows["observations"].equals(day.stations["observations"])
    spans = series.table("spans")
    assert spans["sigma0"].tolist() == pytest.approx([d.summary["sigma0"] for d in days], rel=1e-5)
    assert len(netadj.export(tmp_path, ["sinex"])) == 3


def test_normal_equations_in_sinex_stack_to_the_combination(combine, days, tmp_path):
    files = [netadj.export(day.directory, ["normals"])[0] for day in days]
    stacked = combine(files, tmp_path / "files")
    assert (
        apart_in_sigmas(stacked, combine([d.directory for d in days], tmp_path / "stores")) < 0.01
    )
    (solution,) = netadj.export(days[0].directory, ["sinex"])
    assert " S001  A           P " in solution.read_text().replace("---------", " " * 9)
    with pytest.raises(InputError, match="no orbit to export"):
        netadj.export(days[0].directory, ["sp3"])


def test_tables_in_parts_hold_the_same(adjust, project, whole, tmp_path):
    parts = adjust(project, tmp_path, overrides={"output.parts": True})
    for name in "troposphere", "clocks", "ambiguities", "integers":
        pd.testing.assert_frame_equal(parts.table(name), whole.table(name))
    assert parts.orbits.empty and whole.orbits.empty


@pytest.mark.parametrize("keys", [{}, {"output.parts": True, "statistics.detailed": True}])
def test_local_ties_join_lasers_to_gnss(adjust, combine, project, whole, tmp_path, keys):
    """Two laser stations get ties that are true, and a thousand times as good as they are."""
    lasers = netadj.simulate(
        "global-ranging", tmp_path / "in", stations=20, passes=120, progress=False
    )
    alone = adjust(lasers, tmp_path / "lasers")
    true = pd.concat(pd.read_csv(p.parent / "truth/stations.csv") for p in (project, lasers))
    true = true.set_index("station")[XYZ]
    tied = dict(zip(whole.stations.index[:2], alone.stations.index[:2], strict=True))
    ties = {
        f"constraint.{gnss}": {
            "stations": [gnss, laser],
            "vector": {"value_m": (true.loc[laser] - true.loc[gnss]).tolist(), "sigma_m": 1e-4},
        }
        for gnss, laser in tied.items()
    }
    both = combine([whole.directory, alone.directory], tmp_path / "both", overrides=ties | keys)
    assert both.converged and set(both.summary["rms"]) == {"range_m", "phase_m", "code_m"}
    ours = both.stations.loc[list(tied.values())]
    assert (ours[SIGMAS] < 0.2 * alone.stations.loc[ours.index, SIGMAS]).all(axis=None)
    assert np.abs((ours[XYZ] - true.loc[ours.index]).to_numpy() / ours[SIGMAS]).max(axis=None) < 4
    assert len(both.residuals) == len(whole.residuals) + len(alone.residuals)
    assert len(both.orbits) == len(alone.orbits)
    assert netadj.export(tmp_path / "both", ["sinex", "sp3", "csv"])
