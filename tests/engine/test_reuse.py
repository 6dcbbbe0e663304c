"""Stored contributions serve again: with more passes, with fewer, and with other priors."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import netadj
from netadj.store.plan import PassIndex
from tests.networks import SIGMAS, XYZ, apart_in_sigmas, changed_copy, stations_bytes

FIXED = {"epoch": "2020-01-01T03:00:00Z", "engine.batch_size": 25}
PLAIN = FIXED | {"editing.enabled": False}
NEW = [f"P{number:07}" for number in range(10, 121, 20)]


def without(column, names):
    return lambda table: table[~table[column].isin(names)]


def causes(result):
    return "\n".join(each["cause"] for each in result.summary["warnings"])


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def finished(adjust, network, tmp_path_factory):
    return adjust(network, tmp_path_factory.mktemp("finished"), overrides=PLAIN)


@pytest.fixture
def out(finished, tmp_path):
    return shutil.copytree(finished.directory, tmp_path / "out")


@pytest.fixture(scope="module")
def combine(client):
    return lambda *a, **k: netadj.combine(*a, client=client, progress=False, report=False, **k)


def assert_same(result, fresh, sigmas=0.01):
    print(f"{apart_in_sigmas(result, fresh):.2g} sigmas from a fresh run")
    assert result.converged
    assert apart_in_sigmas(result, fresh) < sigmas
    assert result.stations[SIGMAS].to_numpy() == pytest.approx(fresh.stations[SIGMAS], rel=1e-3)
    assert result.summary["sigma0"] == pytest.approx(fresh.summary["sigma0"], rel=1e-3)
    assert result.summary["passes"] == fresh.summary["passes"]
    assert netadj.verify(result.directory) == []


@pytest.mark.slow
@pytest.mark.parametrize("editing", [False, True])
def test_five_percent_more_passes(adjust, network, tmp_path, editing):
    keys = FIXED | {"editing.enabled": editing}
    fewer = changed_copy(network, tmp_path / "in", observations=without("pass", NEW))
    adjust(fewer, tmp_path / "out", overrides=keys)
    result = adjust(network, tmp_path / "out", overrides=keys, update=True)
    assert result.summary["tasks"]["passes_reduced"] == len(NEW) * result.summary["iterations"]
    fresh = adjust(network, tmp_path / "fresh", overrides=keys)
    assert_same(result, fresh, 0.1 if editing else 0.01)
    old, new = (each.orbits.set_index("pass").sort_index() for each in (result, fresh))
    assert ((old["along_m"] - new["along_m"]).abs() < 0.1 * new["sigma_along_m"]).all()


@pytest.mark.parametrize(
    "keys",
    [
        {"select.drop_passes": NEW},
        {"select.start": "2020-01-01T01:30:00Z", "select.end": "2020-01-01T04:00:00Z"},
        {"default.position.sigma_m": 0.5},
        {"station.S0002.position.role": "fixed", "default.position.sigma_m": 30.0},
    ],
    ids=["drop", "span", "priors", "datum"],
)
def test_no_pass_is_reduced_again(adjust, combine, network, finished, out, tmp_path, keys):
    fresh = adjust(network, tmp_path / "fresh", overrides=PLAIN | keys)
    assert apart_in_sigmas(fresh, finished) > 0.05
    stacked = combine([out], tmp_path / "stacked", overrides=keys)
    for result in stacked, adjust(network, out, overrides=PLAIN | keys, update=True):
        assert result.summary["tasks"]["passes_reduced"] == 0
        assert result.summary["observations"] == fresh.summary["observations"]
        free = fresh.stations[SIGMAS[0]] > 0
        assert (result.stations[XYZ][~free] == fresh.stations[XYZ][~free]).all(axis=None)
        assert_same(result, fresh)


def test_dropped_passes_come_back_without_a_reduction(adjust, network, finished, out):
    adjust(network, out, overrides=PLAIN | {"select.drop_passes": NEW}, update=True)
    result = adjust(network, out, overrides=PLAIN, update=True)
    assert result.summary["tasks"]["passes_reduced"] == 0
    assert_same(result, finished)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "column", "name"),
    [
        ("station.S0005.zero_set.sigma_m", "station", "S0005"),
        ("satellite.sat3.orbit.sigma_m", "satellite", "sat3"),
    ],
)
def test_a_changed_prior_reduces_only_its_passes(
    adjust, network, finished, out, tmp_path, key, column, name
):
    affected = finished.coefficients.query(f"{column} == @name")["pass"].nunique()
    result = adjust(network, out, overrides=PLAIN | {key: 50.0}, update=True)
    assert result.summary["tasks"]["passes_reduced"] == affected * result.summary["iterations"]
    assert_same(result, adjust(network, tmp_path / "fresh", overrides=PLAIN | {key: 50.0}))


def test_stores_with_other_stations_and_first_coordinates_combine(
    adjust, combine, network, tmp_path
):
    def half(table, early):
        chosen = (table["pass"].astype(str) <= "P0000060") == early
        return table[chosen & (table["station"] != ("S0001" if early else "S0002"))]

    def moved(table):
        table.loc[table["station"] != "S0001", XYZ] += np.random.default_rng(0).normal(size=(19, 3))
        return table

    inputs = {
        "early": {"observations": lambda table: half(table, True)},
        "late": {"observations": lambda table: half(table, False), "stations": moved},
        "both": {"observations": lambda table: pd.concat([half(table, True), half(table, False)])},
    }
    for name, changes in inputs.items():
        project = changed_copy(network, tmp_path / "in", **changes)
        adjust(project, tmp_path / name, overrides={"editing.enabled": False})
    shutil.rmtree(tmp_path / "in")
    result = combine([tmp_path / name for name in ("early", "late", "early")], tmp_path / "out")
    assert result.summary["tasks"]["passes_reduced"] == 0
    assert result.summary["skipped"]["duplicate"] > 0
    assert_same(result, netadj.Result(tmp_path / "both"))
    shutil.rmtree(tmp_path / "early")
    assert_same(combine([tmp_path / "out"], tmp_path / "again"), result)


@pytest.mark.slow
@pytest.mark.parametrize("how", ["combine", "adjust"])
def test_two_spans_make_the_whole(adjust, combine, network, tmp_path, how):
    keys, middle = {"editing.enabled": False, "engine.batch_size": 25}, "2020-01-01T02:00:00Z"
    whole = adjust(network, tmp_path / "whole", overrides=keys)
    spans = [tmp_path / "end", tmp_path / "start"]
    for span in spans:
        select = {f"select.{span.name}": middle}
        if how == "combine":
            combine([whole.directory], span, overrides=select)
        else:
            adjust(network, span, overrides=keys | select)
    both = combine(spans, tmp_path / "both")
    again = combine([both.directory], tmp_path / "again")
    for result in both, again, combine([spans[1], whole.directory], tmp_path / "overlap"):
        assert_same(result, whole)
        assert result.summary["epoch"] == whole.summary["epoch"]
        assert result.summary["warnings"] == []
        counts = result.summary["observations"]
        assert counts["read"] == counts["used"] + counts["skipped"]
    wider = combine(spans[:1], tmp_path / "wider", overrides={"select.end": "2021-01-01"})
    if how == "combine":
        assert_same(wider, whole)
    else:
        assert "not selected" in causes(wider)


def test_a_store_that_dropped_a_pass_from_the_start_combines(adjust, combine, network, tmp_path):
    fewer = adjust(network, tmp_path / "fewer", overrides=PLAIN | {"select.drop_passes": NEW})
    assert_same(combine([fewer.directory], tmp_path / "out"), fewer)


def test_the_survey_is_that_of_the_first_store_that_sets_it(combine, out, tmp_path):
    for name, sigma in ("a", 5.0), ("b", 0.001):
        combine([out], tmp_path / name, overrides={"centre_of_mass.sigma_m": sigma})
    result = combine([out, tmp_path / "a", tmp_path / "b"], tmp_path / "all")
    assert_same(result, netadj.Result(tmp_path / "a"))
    assert causes(result).startswith("[centre_of_mass] is that of an earlier store")
    assert causes(result).endswith("b/store.zarr")


def test_two_versions_of_a_pass_are_warned_of(adjust, combine, network, out, tmp_path):
    thinned = changed_copy(network, tmp_path / "in", observations=lambda table: table[::2])
    other = adjust(thinned, tmp_path / "other", overrides=PLAIN)
    assert "may count twice" in causes(combine([out, other.directory], tmp_path / "both"))


def test_a_plan_is_no_observation(combine, plan, network, out, tmp_path):
    plan(network, tmp_path / "plan")
    with pytest.raises(netadj.InputError, match="combine the two plans"):
        combine([out, tmp_path / "plan"], tmp_path / "both")


@pytest.mark.parametrize(
    "keys",
    [
        {"default.zero_set.sigma_m": 1.0},
        {"default.velocity.sigma_m_y": 0.1},
        {"station.S0002.position": {"latitude_deg": 1, "longitude_deg": 2, "height_m": 3}},
    ],
)
def test_combine_refuses_what_would_need_a_reduction(combine, out, tmp_path, keys):
    with pytest.raises(netadj.InputError, match="use adjust --update"):
        combine([out], tmp_path / "stacked", overrides=keys)


def test_combine_warns_of_a_misspelt_station(combine, out, tmp_path):
    result = combine([out], tmp_path / "stacked", overrides={"station.S002.position.role": "fixed"})
    assert causes(result) == "no unknown has the name in station.S002"


def test_other_settings_or_input_are_named_and_nothing_is_touched(adjust, network, out, tmp_path):
    before = contents(out)
    fewer = changed_copy(network, tmp_path / "in", observations=without("pass", NEW))
    with pytest.raises(netadj.InputError) as refused:
        adjust(fewer, out, overrides=PLAIN | {"default.sigma_m": 0.1})
    assert "default.sigma_m was 0.05, and is 0.1" in str(refused.value)
    assert "changed files: observations.parquet" in str(refused.value)
    assert contents(out) == before


def test_an_update_with_bad_input_leaves_the_adjustment_as_it_was(adjust, network, out):
    before = contents(out)
    keys = {"select.drop_passes": "P999", "station.S0005.zero_set.sigma_m": 50.0}
    with pytest.raises(netadj.InputError, match="no pass named P999"):
        adjust(network, out, overrides=PLAIN | keys, update=True)
    assert contents(out) == before


def test_a_singular_update_leaves_the_adjustment_as_it_was(adjust, network, out):
    netadj.export(out, ["normals"])
    before = contents(out)
    keys = {"default.position.sigma_m": float("inf"), "centre_of_mass.sigma_m": float("inf")}
    with pytest.raises(netadj.SingularError):
        adjust(network, out, overrides=PLAIN | keys, update=True)
    assert contents(out) == before


def test_an_update_removes_old_exports_and_not_their_lookalikes(adjust, network, out):
    exported = netadj.export(out, ["oem"])
    own = [out / "export/orbits-reference.oem", out / ".download.part"]
    for path in own:
        path.write_text("mine")
    adjust(network, out, overrides=PLAIN | {"select.drop_passes": NEW}, update=True)
    assert [path for path in (*exported, *own) if path.exists()] == own


def test_combine_names_a_dropped_pass_that_returns(adjust, combine, network, out, tmp_path):
    adjust(network, out, overrides=PLAIN | {"select.drop_passes": NEW[:2]}, update=True)
    result = combine([out], tmp_path / "c", overrides={"select.drop_passes": NEW[1:]})
    assert causes(result).endswith(f"back in: {NEW[0]}")


def test_combine_names_the_normal_equations_that_it_leaves(combine, finished, out, tmp_path):
    (normals,) = netadj.export(out, ["normals"])
    mixed = combine([out, normals], tmp_path / "mixed")
    assert "SINEX" not in causes(mixed)
    again = combine([mixed.directory], tmp_path / "again")
    assert "mixed/store.zarr are not taken over" in causes(again)
    assert_same(again, finished)
    assert_same(combine([mixed.directory, normals], tmp_path / "mended"), mixed)


def test_a_plan_without_digests_is_combined(combine, finished, out, tmp_path, monkeypatch):
    """Commit 720b221 wrote one if the first source was a combination of SINEX files alone."""

    def without_digests(passes):
        return {name: column for name, column in passes.columns().items() if name != "digest"}

    with monkeypatch.context() as patch:
        patch.setattr(PassIndex, "stored", without_digests)
        combine([out], tmp_path / "old")
    assert_same(combine([tmp_path / "old"], tmp_path / "new"), finished)


def test_results_never_replace_an_input(adjust, combine, network, out, tmp_path):
    own = changed_copy(network, tmp_path / "in")
    netadj.export(out, ["normals"])
    before = contents(tmp_path)
    for command in (
        lambda: adjust(own, own.parent),
        lambda: adjust(own, out, overrides={"input.stations": f"{out}/stations.csv"}, update=True),
        lambda: combine([out / "export/normals.snx"], out, restart=True),
    ):
        with pytest.raises(netadj.InputError, match="would replace this input"):
            command()
    assert contents(tmp_path) == before


def test_results_replace_only_earlier_results(adjust, network, out, tmp_path):
    (tmp_path / "tracks.csv").write_text("mine")
    for _ in range(2):
        with pytest.raises(netadj.InputError, match=r"would replace its tracks\.csv"):
            adjust(network, tmp_path, restart=True)
    assert (tmp_path / "tracks.csv").read_text() == "mine"
    shutil.rmtree(out / "store.zarr")
    assert adjust(network, out).converged


def test_the_same_adjustment_again_redoes_nothing(adjust, network, finished, out):
    result = adjust(network, out, overrides=PLAIN)
    assert not any(result.summary["tasks"].values())
    assert stations_bytes(out) == stations_bytes(finished.directory)


@pytest.mark.slow
def test_the_store_hardly_grows_with_the_iterations(adjust, network, tmp_path):
    sizes = []
    for count in 2, 12:
        keys = {"convergence.max_iterations": count, "convergence.tolerance_m": 1e-30}
        result = adjust(network, tmp_path / str(count), overrides=keys)
        assert result.summary["iterations"] == count
        files = filter(Path.is_file, result.directory.glob("store.zarr/**/*"))
        sizes.append(sum(path.stat().st_size for path in files))
    assert sizes[1] < 1.05 * sizes[0]
