"""Weekly biases and a weekly C20, from the observations to the tables."""

from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import netadj
from netadj.orbits.forces.terms import TermCode
from netadj.results.locating import matching_store
from netadj.store.results import load_survey_results
from tests.engine.test_long_arcs import HIGH, LOW, OFF
from tests.flights import SITES, flown, force, ranges, write_project
from tests.networks import apart_in_sigmas, chi_square, rms, simulated

pytestmark = pytest.mark.slow

SUNDAYS = pd.date_range("2021-03-07", periods=4, freq="7D", tz="UTC", unit="ns")
WEEKS = [f"{start:%F}/{end:%F}" for start, end in pairwise(SUNDAYS)]
WHOSE = ["station", "satellite", "term", "span"]
SCENARIO = """
stations = 25
passes = 450
start = 2021-03-07T01:00:00
days = 20.9
ranges_per_track = 20
model.gravity_degree = 4
editing.enabled = false
[default]
sigma_m = 0.01
position.sigma_m = 1.0
orbit.sigma_m = 0.05
zero_set = { interval_s = 604800, sigma_m = 0.5 }
"""
EPOCH = {"epoch": "2021-03-17"}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("weekly"), SCENARIO)


@pytest.fixture(scope="module")
def whole(adjust, project):
    return adjust(project, project.parent.parent / "whole", overrides=EPOCH)


@pytest.fixture(scope="module")
def combine(client):
    return partial(netadj.combine, client=client, progress=False, report=False)


def terms(result):
    return result.coefficients.fillna({"station": "", "satellite": ""}).set_index(WHOSE)


def assert_same(result, other, sigmas=0.01):
    ours, theirs = terms(result), terms(other)
    assert ours.index.equals(theirs.index)
    assert ((ours["value"] - theirs["value"]).abs() < sigmas * theirs["sigma"]).all()
    assert ours["sigma"].to_numpy() == pytest.approx(theirs["sigma"], rel=1e-3)
    assert apart_in_sigmas(result, other) < sigmas


def test_simulated_weekly_biases_are_recovered_with_honest_sigmas(whole, project):
    truth = pd.read_parquet(project.parent / "truth/coefficients.parquet").query("value != 0")
    truth["time"] = SUNDAYS[SUNDAYS.searchsorted(truth["time"], "right") - 1]
    weekly = truth.drop_duplicates(["station", "time", "value"])
    both = whole.coefficients.merge(weekly, on=["station", "time"], validate="1:1")
    assert len(both) == len(whole.coefficients) == 75
    assert sorted(set(both["span"])) == WEEKS
    assert both.groupby("station")["value_y"].std().mean() > 0.3 > 10 * both["sigma"].median()
    # The errors are strongly correlated through the scale, so it takes their whole covariance.
    survey = load_survey_results(matching_store(whole.directory))
    labels = both["station"] + ":zero_set:laser:" + both["span"]
    place = pd.Index(survey.label).get_indexer(labels)
    covariance, errors = survey.covariance[np.ix_(place, place)], both["value_x"] - both["value_y"]
    assert np.sqrt(covariance.diagonal()) == pytest.approx(both["sigma"])
    squares = errors @ np.linalg.solve(covariance, errors) / len(errors)
    print(f"chi-square over its degrees of freedom: {squares:.2f}")
    assert squares == pytest.approx(1, abs=3 * np.sqrt(2 / len(errors)))
    value, chance = chi_square(whole, project)
    assert value == pytest.approx(1, abs=chance)
    assert whole.summary["sigma0"] == pytest.approx(1, abs=0.02)


def test_breaks_on_sundays_give_the_same(adjust, whole, project, tmp_path):
    """No track has its beginning and its middle in two weeks."""
    breaks = {"interval_s": None, "breaks": ["2021-03-14", "2021-03-21"]}
    other = adjust(project, tmp_path, overrides=EPOCH | {"default.zero_set": breaks})
    assert other.coefficients["span"].str.match("before|from").all()
    for column in "value", "sigma":
        assert other.coefficients[column].to_numpy() == pytest.approx(whole.coefficients[column])
    assert apart_in_sigmas(other, whole) < 1e-6


def test_a_week_alone_an_update_and_a_combination(adjust, combine, whole, project, tmp_path):
    before, since = {"select.end": "2021-03-17"}, {"select.start": "2021-03-17"}
    early = adjust(project, tmp_path / "early", overrides=EPOCH | before)
    late = adjust(project, tmp_path / "late", overrides=EPOCH | since)
    assert set(early.coefficients["span"]) & set(late.coefficients["span"]) == {WEEKS[1]}
    assert_same(combine([early.directory, late.directory], tmp_path / "both"), whole)

    week = {"select": {"start": "2021-03-14", "end": "2021-03-21"}}
    alone = adjust(project, tmp_path / "alone", overrides=EPOCH | week)
    assert set(alone.coefficients["span"]) == {WEEKS[1]}
    assert_same(combine([whole.directory], tmp_path / "part", overrides=week), alone)

    updated = adjust(project, tmp_path / "early", overrides=EPOCH, update=True)
    reductions = late.summary["passes"] * updated.summary["iterations"]
    assert updated.summary["tasks"]["passes_reduced"] == reductions
    assert_same(updated, whole)


def test_combine_sets_the_prior_but_not_the_interval(adjust, combine, whole, project, tmp_path):
    tight = {"default.zero_set.sigma_m": 0.02}
    fresh = adjust(project, tmp_path / "fresh", overrides=EPOCH | tight)
    assert_same(combine([whole.directory], tmp_path / "tight", overrides=tight), fresh)
    for key in "default.zero_set.interval_s", "earth.gm.interval_s":
        with pytest.raises(netadj.InputError, match=f"--set {key}: combine reduces no pass"):
            combine([whole.directory], tmp_path / "no", overrides={key: 86_400})
    with pytest.raises(netadj.InputError, match="the stores have no pole among their unknowns"):
        combine([whole.directory], tmp_path / "no", overrides={"earth.pole.sigma_arcsec": 1})


def test_a_plan_and_a_budget(adjust, plan, whole, project, tmp_path):
    planned = plan(project, tmp_path / "plan", overrides=EPOCH)
    assert terms(planned)["sigma"].to_dict() == pytest.approx(
        terms(whole)["sigma"].to_dict(), rel=1e-3
    )

    # Considering a station's biases leaves those of the others, each dated in the budget.
    keys = EPOCH | {"station.S0001.zero_set.role": "considered"}
    result = plan(project, tmp_path / "considered", overrides=keys)
    budget = result.table("budget_coefficients")
    assert {f"S0001:zero_set:laser:{week}" for week in WEEKS} == set(budget["source"])
    assert set(budget["time"]) == set(SUNDAYS[:3])
    assert not budget.duplicated(["station", "time", "source"]).any()

    # Together they move the stations as one stable bias does.
    stable = plan(
        project, tmp_path / "one", overrides=keys | {"station.S0001.zero_set.interval_s": 0}
    )
    weekly, one = (each.table("budget").query("scope == 'survey'") for each in (result, stable))
    assert len(weekly) == 3 * len(one) == 75
    summed = weekly.groupby("station")["up_m"].sum()
    assert summed.to_numpy() == pytest.approx(one["up_m"].to_numpy(), abs=1e-7)
    assert summed.abs().max() > 0.01


def test_a_changing_c20_and_biases_of_each_satellite(adjust, combine, tmp_path):
    """The truth has plain distances, and one unbroken flight of each satellite."""
    rng = np.random.default_rng(3)
    seconds, edges = np.arange(0, 20 * 86_400, 240.0), 86_400 * np.array([-1, 6, 13, 21])
    c20 = np.array([3e-9, -2e-9, 1e-9])
    field = [force(TermCode.GRAVITY_C, c20[k], (2, 0), *edges[k : k + 2]) for k in range(3)]
    states, tables = {"low": LOW, "high": HIGH}, []
    index = pd.MultiIndex.from_product([SITES, states, ["zero_set"], WEEKS], names=WHOSE)
    biases = pd.Series(rng.normal(0, 0.1, len(index)), index)
    apart = np.abs(seconds[:, None] - edges[1:3]).min(axis=1) > 600  # no track crosses a week's end
    for name, state in states.items():
        truth = flown(state, 20, *field)(seconds[apart])
        table = ranges(name, seconds[apart], truth[:, :3], rng)
        week = np.array(WEEKS)[SUNDAYS.tz_localize(None).searchsorted(table["time"]) - 1]
        whose = pd.MultiIndex.from_frame(table.assign(term="zero_set", span=week)[WHOSE])
        tables.append(table.assign(range_m=table["range_m"] + biases[whose].to_numpy()))
    first = {name: state + OFF / 1000 for name, state in states.items()}
    project = write_project(tmp_path, pd.concat(tables), first)
    keys = {
        "passes.arc_days": 21,
        "default.zero_set.sigma_m": 0.1,
        "satellite": {name: {"zero_set": {"interval_s": 604_800}} for name in states},
        "earth.gravity.C2_0": {"interval_s": 604_800, "sigma": 1e-7},
    }
    result = adjust(project, tmp_path / "out", overrides=keys)
    assert result.converged
    assert result.summary["sigma0"] == pytest.approx(1, abs=0.03)
    found = terms(result)
    weekly = found.loc["", "", "C2_0"]
    print(weekly[["time", "value", "sigma"]])
    assert list(weekly.index) == WEEKS
    assert list(weekly["time"]) == list(SUNDAYS[:3])
    assert weekly["sigma"].max() < 1e-10
    assert ((weekly["value"] - c20).abs() < 3.5 * weekly["sigma"]).all()
    of_biases = found.loc[biases.index]
    ratio = rms((of_biases["value"] - biases) / of_biases["sigma"])
    print(f"errors of the biases over their sigmas: {ratio:.2f}")
    assert ratio == pytest.approx(1, abs=0.3)

    held = {"earth.gravity.C2_0": {"role": "fixed", "value": 1e-9}}
    held |= {"station.s0.zero_set.role": "fixed", "default.zero_set.sigma_m": 1e-4}
    other = terms(combine([result.directory], tmp_path / "held", overrides=held))
    assert other.loc["", "", "C2_0"]["value"].tolist() == [1e-9] * 3
    assert other.loc["s0"]["value"].tolist() == [0.0] * 6
    assert 0 < other.loc["s1"]["sigma"].max() <= 1e-4


def test_the_simulator_draws_a_coefficient_for_each_week(adjust, tmp_path):
    field = "[earth.gravity]\nC2_0 = { interval_s = 604800, sigma = 1e-6 }\n"
    project = simulated(tmp_path, SCENARIO + field, passes=150)
    truth = pd.read_parquet(project.parent / "truth/forces.parquet").sort_values("time")
    drawn = truth["value"].unique()
    found = terms(adjust(project, tmp_path / "out")).loc["", "", "C2_0"]
    assert list(found.index) == WEEKS
    assert np.ptp(drawn) > 20 * found["sigma"].max()
    assert ((found["value"] - drawn).abs() < 3.5 * found["sigma"]).all()
