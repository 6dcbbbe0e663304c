"""A range bias by interval is the same unknown, in the tree or in the survey."""

import shutil
from functools import partial

import numpy as np
import pandas as pd
import pytest

import netadj
from netadj.errors import InputError
from tests.networks import apart_in_sigmas, simulated

SCENARIO = """
stations = 12
passes = 150
start = 2021-03-07T01:00:00
days = 3.9
ranges_per_track = 10
model.gravity_degree = 4
[default]
sigma_m = 0.01
position.sigma_m = 1.0
orbit.sigma_m = 0.05
zero_set = { interval_s = 43200, sigma_m = 0.5 }
"""
KEYS = {"epoch": "2021-03-09", "engine.batch_size": 14, "convergence.tolerance_m": 1e-5}
IN_TREE = KEYS | {"default.zero_set.scope": "span"}
MIDDLE = "2021-03-09T05:00:00Z"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("spans"), SCENARIO)


@pytest.fixture(scope="module")
def in_survey(adjust, project):
    return adjust(project, project.parent.parent / "survey", overrides=KEYS)


@pytest.fixture(scope="module")
def in_tree(adjust, project):
    return adjust(project, project.parent.parent / "tree", overrides=IN_TREE)


def assert_same(result, other, sigmas=1e-4):
    ours, theirs = (each.coefficients.set_index(["station", "span"]) for each in (result, other))
    ours = ours.sort_index()
    assert ours.index.equals(theirs.index)
    assert ours["time"].equals(theirs["time"])
    assert ((ours["value"] - theirs["value"]).abs() < sigmas * theirs["sigma"]).all()
    assert ours["sigma"].to_numpy() == pytest.approx(theirs["sigma"], rel=1e-5)
    assert apart_in_sigmas(result, other) < sigmas
    scale = other.covariance.diagonal().max()
    assert result.covariance == pytest.approx(other.covariance, abs=1e-6 * scale)
    assert result.summary["degrees_of_freedom"] == other.summary["degrees_of_freedom"]
    assert result.summary["sigma0"] == pytest.approx(other.summary["sigma0"], rel=1e-6)


def test_the_tree_gives_what_the_survey_does(in_tree, in_survey):
    assert_same(in_tree, in_survey)
    assert set(in_tree.coefficients["scope"]) == {"span"}
    assert in_tree.summary["unknowns"]["survey"] == 3 * len(in_tree.stations)
    columns = ["radial_m", "along_m", "sigma_radial_m", "sigma_along_m"]
    pd.testing.assert_frame_equal(in_tree.orbits[columns], in_survey.orbits[columns], atol=1e-7)
    assert netadj.verify(in_tree.directory) == []


@pytest.mark.slow
@pytest.mark.parametrize("batch_size, fan_in", [(1000, 2), (5, 3), (9, 100)])
def test_so_does_any_shape_of_it(adjust, project, in_survey, tmp_path, batch_size, fan_in):
    shape = {"engine.batch_size": batch_size, "engine.node_fan_in": fan_in}
    assert_same(adjust(project, tmp_path, overrides=IN_TREE | shape), in_survey)


@pytest.mark.slow
def test_an_interval_is_one_unknown_across_an_update_and_across_stores(
    adjust, client, project, in_survey, tmp_path
):
    adjust(project, tmp_path / "early", overrides=IN_TREE | {"select.end": MIDDLE})
    adjust(project, tmp_path / "late", overrides=IN_TREE | {"select.start": MIDDLE})
    parts = [tmp_path / "early", tmp_path / "late"]
    combined = netadj.combine(parts, tmp_path / "both", client=client, progress=False, report=False)
    assert_same(combined, in_survey, sigmas=0.01)
    updated = adjust(project, tmp_path / "early", overrides=IN_TREE, update=True)
    assert updated.summary["tasks"]["reused"] > 0
    assert_same(updated, in_survey, sigmas=0.01)
    assert netadj.verify(tmp_path / "early") == netadj.verify(tmp_path / "both") == []


@pytest.mark.slow
def test_an_update_takes_a_new_prior(adjust, project, in_tree, tmp_path):
    shutil.copytree(in_tree.directory, tmp_path / "out")
    tight = IN_TREE | {"default.zero_set.sigma_m": 1e-4}
    updated = adjust(project, tmp_path / "out", overrides=tight, update=True)
    assert updated.coefficients["sigma"].max() <= 1e-4


@pytest.mark.slow
def test_a_series_is_the_same_either_way(client, in_tree, in_survey, tmp_path):
    series = partial(netadj.series, days=1, client=client, progress=False, report=False)
    ours = series([in_tree.directory], out=tmp_path / "tree").table("series")
    theirs = series([in_survey.directory], out=tmp_path / "survey").table("series")
    assert len(ours) > 24
    assert np.abs(ours["x_m"] - theirs["x_m"]).max() < 1e-6
    assert ours["sigma_x_m"].to_numpy() == pytest.approx(theirs["sigma_x_m"], rel=1e-5)


@pytest.mark.slow
def test_a_bad_fit_has_the_same_causes_either_way(adjust, project, tmp_path):
    ours, theirs = (
        adjust(project, tmp_path / name, overrides=keys | {"default.sigma_m": 1e-4}).summary
        for name, keys in {"tree": IN_TREE, "survey": KEYS}.items()
    )
    assert ours["bad_fit"] and ours["warnings"] == theirs["warnings"]


@pytest.mark.slow
def test_one_interval_cannot_have_both_scopes(adjust, client, project, tmp_path):
    adjust(project, tmp_path / "early", overrides=IN_TREE | {"select.end": MIDDLE})
    adjust(project, tmp_path / "late", overrides=KEYS | {"select.start": MIDDLE})
    with pytest.raises(InputError, match='has the scope "span" in one source'):
        netadj.combine([tmp_path / "early", tmp_path / "late"], tmp_path / "both", client=client)


@pytest.mark.parametrize(
    "keys, cause",
    [
        ({"default.timing": {"scope": "span", "sigma_s": 1e-6}}, "needs interval_s"),
        ({"default.zero_set.role": "considered"}, 'needs the scope "survey"'),
        ({"default.timing": {"role": "considered", "sigma_s": 1e-6}}, "error budget cannot"),
    ],
)
def test_what_the_tree_cannot_do_is_refused(adjust, project, tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        adjust(project, tmp_path, overrides=IN_TREE | keys)
