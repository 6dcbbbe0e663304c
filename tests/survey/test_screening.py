"""Unfit datum stations: in made-up normal equations, in simulations and in real weeks."""

import datetime
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import block_diag
from scipy.sparse import csr_array

import netadj
from netadj.presentation.run_text import summary_text
from netadj.regression.normals import Normals
from netadj.survey.no_net import Members, NoNet
from netadj.survey.screening import Suspect, datum_warnings, screen_datum
from netadj.survey.solution import Survey
from netadj.survey.unknowns import AXES, VELOCITIES, Unknown, station_places
from tests.conftest import ROOT
from tests.datasets.test_ilrs_long_arc import CORE
from tests.networks import SIGMAS, XYZ, changed_copy, simulated, station_errors, stations_bytes
from tests.promises.samples import full_disk_at

RIGID = ("translation", "rotation")


def made_up(errors, sigmas, words=RIGID, seed=0):
    """Each station is observed by itself, with these sigmas, and so far from its a priori values.

    Six columns are velocities and then coordinates.
    """
    count, width = errors.shape
    terms = (VELOCITIES + AXES)[-width:]
    names = np.array([Unknown(f"s{k:03}", term).name for k in range(count) for term in terms])
    positions = np.random.default_rng(seed).normal(size=(count, 3))
    positions *= 6.4e6 / np.linalg.norm(positions, axis=1, keepdims=True)
    mean = np.hstack([np.zeros((count, width - 3)), positions]).ravel()
    weight = 1 / np.broadcast_to(sigmas, errors.shape).ravel() ** 2
    squares = weight @ errors.ravel() ** 2
    normals = Normals(csr_array(block_diag(*weight)), weight * errors.ravel(), weight, squares)
    sets = [AXES, VELOCITIES][: width // 3]
    members = tuple(Members(axes, *station_places(names, axes), positions) for axes in sets)
    none = csr_array((0, len(names)))
    survey = Survey(
        names=names,
        mean=mean,
        sigma=np.full(len(names), np.inf),
        levers=np.zeros((len(names), 0)),
        correlated=none,
        constraints=[],
        no_net=NoNet(words, members, screen=True),
        considered=none,
    )
    return survey, normals, mean


def reasons(*case):
    return {each.station: each.reason for each in screen_datum(*case).suspects}


@pytest.mark.parametrize("unit", [1e-3, 1.0, 10.0])
def test_several_unfit_stations_are_found_at_any_scale(unit):
    errors = np.random.default_rng(1).normal(0, 2, (14, 3))
    errors += 300.0  # what all share is no fault
    errors[[0, 1, 2]] += [60, 0, 0]  # alike, so that they might hide each other
    errors[3] += 1e4
    sigmas = np.ones((14, 3))
    sigmas[4, 0], sigmas[5] = 40, np.inf
    case = made_up(unit * errors, unit * sigmas)
    far = dict.fromkeys(["s000", "s001", "s002", "s003"], "far off")
    assert reasons(*case) == far | {"s004": "hardly observed", "s005": "not observed"}
    survey, suspects = screen_datum(*case)
    assert survey.no_net.stations == [f"s{k:03}" for k in range(6, 14)]
    assert suspects[3].size == pytest.approx(unit * 1e4 * np.sqrt(3), rel=1e-3)


@pytest.mark.parametrize("words", [RIGID, ("rotation",), ("rotation about z",), ("translation",)])
def test_sound_networks_raise_hardly_an_alarm(words):
    """The a priori errors are far larger than the sigmas, so only their scatter sets the limit."""
    random, alarms = np.random.default_rng(2), 0
    for seed, count in enumerate([3, 4, 5, 6, 7, 8, 12, 30] * 6):
        alarms += len(reasons(*made_up(random.normal(size=(count, 3)), 0.01, words, seed)))
    assert alarms == 0


@pytest.mark.parametrize(("words", "count"), [(("rotation about z",), 3), (RIGID, 4), (RIGID, 7)])
def test_the_fewest_stations_among_which_one_is_found(words, count):
    errors = np.random.default_rng(3).normal(0, 0.01, (count, 3))
    errors[1] += 10 / np.sqrt(3)
    assert reasons(*made_up(errors, 0.01, words)) == {"s001": "far off"}


def test_a_coarser_kind_of_station_stays():
    sigmas = np.repeat([1.0, 70.0], [8, 4])[:, None]
    survey, *rest = made_up(sigmas * np.random.default_rng(4).normal(size=(12, 3)), sigmas)
    assert reasons(survey, *rest) == {}
    with_one = survey.no_net.without(["s009", "s010", "s011"])
    assert reasons(replace(survey, no_net=with_one), *rest) == {}
    assert reasons(*made_up(np.zeros((9, 3)), sigmas[:9])) == {"s008": "hardly observed"}


def test_a_station_whose_velocity_is_far_off_leaves_both_conditions():
    errors = np.random.default_rng(5).normal(0, 0.002, (10, 6))
    errors[7, 0] = 0.5
    survey, (suspect,) = screen_datum(*made_up(errors, 0.001))
    assert (suspect.station, suspect.reason, suspect.unit) == ("s007", "far off", "m/y")
    assert [len(each.names) for each in survey.no_net.members] == [9, 9]


def test_the_worst_go_first_if_too_few_would_remain():
    sigmas = np.array([[1, 1, 1], [1, 1, 1], [50, 1, 1], [900, 1, 1.0]])
    survey, suspects = screen_datum(*made_up(np.zeros((4, 3)), sigmas))
    assert [(each.station, each.left_out) for each in suspects] == [("s002", False), ("s003", True)]
    assert survey.no_net.stations == ["s000", "s001", "s002"]
    assert "unsafe: datum.no_net keeps station s002, though hardly" in datum_warnings(suspects)[0]


def test_known_suspects_remain_and_the_key_turns_it_off():
    survey, *rest = made_up(np.zeros((8, 3)), 1.0)
    known = (Suspect("s002", "far off", 8.0, 7.0),)
    assert screen_datum(survey, *rest, known).suspects == known
    off = replace(survey, no_net=replace(survey.no_net, screen=False))
    assert screen_datum(off, *rest, known).suspects == ()


SCENARIO = """
stations = 24
passes = 120
ranges_per_track = 20
model.gravity_degree = 2
default = { sigma_m = 0.02, position.sigma_m = 0.01, orbit.sigma_m = 20.0 }
"""
FREE = {"default.position.sigma_m": np.inf}
OFF_M = {"S0004": [6.0, -8.0, 0.0], "S0017": [0.0, 6.0, 8.0]}
SOUND = [f"S{k:04}" for k in range(1, 25) if f"S{k:04}" not in OFF_M]


def with_stations_off(folder, seed=1):
    """The other a priori coordinates are true, since exact conditions take them to be."""
    project = simulated(folder / "true", SCENARIO, seed=seed)
    truth = pd.read_csv(project.parent / "truth/stations.csv", index_col="station")

    def displaced(table):
        off = [OFF_M.get(name, [0.0] * 3) for name in table["station"]]
        table[XYZ] = truth.loc[table["station"], XYZ].to_numpy() + off
        return table

    return changed_copy(project, folder / "off", stations=displaced)


def squares_a_freedom(result, project):
    """e'C⁺e over its degrees of freedom; and the RMS of the errors over their sigmas."""
    errors = station_errors(result, project).to_numpy()
    inverse = np.linalg.pinv(result.covariance, 1e-9, hermitian=True)
    freedom = errors.size - result.summary["datum"]["conditions"]
    ratios = errors / result.stations[SIGMAS].to_numpy()
    return errors.ravel() @ inverse @ errors.ravel() / freedom, np.sqrt(np.mean(ratios**2))


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return with_stations_off(tmp_path_factory.mktemp("screening"))


def test_stations_10_m_off_are_named_and_do_not_bend_the_network(adjust, project, tmp_path):
    keys = FREE | {"datum.no_net": list(RIGID)}
    result = adjust(project, tmp_path / "out", overrides=keys)
    found = result.summary["datum_stations"]
    assert found["used"] == 22
    assert [(each["station"], each["reason"]) for each in found["unfit"]] == [
        (name, "far off") for name in OFF_M
    ]
    assert [each["size"] for each in found["unfit"]] == pytest.approx([10, 10], abs=0.05)
    causes = [each["cause"] for each in result.summary["warnings"]]
    assert "datum.no_net leaves out stations S0004, S0017 as far off" in causes
    for text in summary_text(result.summary, tmp_path), netadj.report(tmp_path / "out").read_text():
        assert "S0017 left out: far off (10 m, limit 0.0" in text
    assert squares_a_freedom(result, project) == pytest.approx((1, 1), abs=4 * np.sqrt(2 / 66))

    named = adjust(project, tmp_path / "named", overrides=keys | {"datum.stations": SOUND})
    assert named.summary["datum_stations"]["unfit"] == []
    assert named.stations[XYZ].to_numpy() == pytest.approx(result.stations[XYZ], abs=1e-6, rel=0)
    bent = adjust(project, tmp_path / "out", overrides=keys | {"datum.screen": False}, update=True)
    assert bent.summary["datum_stations"] == {"used": 24, "unfit": []}
    assert squares_a_freedom(bent, project)[1] > 20


def test_a_resumed_run_leaves_out_the_same(adjust, client, project, tmp_path):
    keys = FREE | {"datum.no_net": "rotation about z"}
    whole = adjust(project, tmp_path / "whole", overrides=keys)
    with full_disk_at(".normals"), pytest.raises(netadj.StoreError):  # after the last step
        adjust(project, tmp_path / "broken", overrides=keys)
    resumed = netadj.resume(tmp_path / "broken", client=client, progress=False, report=False)
    assert resumed.summary["datum_stations"] == whole.summary["datum_stations"]
    assert len(whole.summary["datum_stations"]["unfit"]) == 2
    assert stations_bytes(tmp_path / "broken") == stations_bytes(tmp_path / "whole")


@pytest.mark.slow
def test_a_station_with_one_pass_does_not_loosen_the_datum(adjust, project, tmp_path):
    def thinned(table):
        own = table["station"] == "S0009"
        return table[~own | (table["pass"] == table.loc[own, "pass"].iloc[0])]

    (table,) = (each.stem for each in project.parent.glob("*.parquet") if each.stem != "orbits")
    thin = changed_copy(project, tmp_path / "thin", **{table: thinned})
    keys = {"default.position.sigma_m": 100.0, "datum.no_net": "rotation about z"}
    keys["datum.stations"] = SOUND
    result = adjust(thin, tmp_path / "out", overrides=keys)
    (unfit,) = result.summary["datum_stations"]["unfit"]
    assert (unfit["station"], unfit["reason"]) == ("S0009", "hardly observed")
    loose = adjust(thin, tmp_path / "loose", overrides=keys | {"datum.screen": False})
    assert loose.stations["sigma_east_m"].median() > 1.2 * result.stations["sigma_east_m"].median()


@pytest.mark.slow
def test_true_errors_match_the_sigmas_over_many_networks(adjust, tmp_path):
    figures = []
    for seed in range(2, 12):
        (folder := tmp_path / str(seed)).mkdir()
        project = with_stations_off(folder, seed)
        words = ["rotation about z"] if seed % 2 else [*RIGID, "scale"]
        result = adjust(project, folder / "out", overrides=FREE | {"datum.no_net": words})
        assert [each["station"] for each in result.summary["datum_stations"]["unfit"]] == [*OFF_M]
        figures.append(squares_a_freedom(result, project))
    print(np.mean(figures, axis=0))
    assert np.mean(figures, axis=0) == pytest.approx([1, 1], abs=3 * np.sqrt(2 / 680))


@pytest.mark.slow
def test_real_weeks_and_their_minimal_datum(adjust, client, data, tmp_path):
    """Yebes's coordinates are 60 m off, and the core stations' a centimetre."""
    keys = {"input.observations": "crd/lageos[12]/*202603*", "datum.no_net": "rotation"}
    keys |= {"earth.pole.sigma_arcsec": 1e-3, "earth.length_of_day.sigma_s": 2e-4}
    project = ROOT / "datasets/ilrs-long-arc/project.toml"
    month = adjust(project, tmp_path / "month", data=data / "ilrs", overrides=keys).summary
    assert month["datum"] == {"conditions": 3, "defect": 3, "excess": 0}
    assert month["datum_stations"] == {"used": 12, "unfit": []}

    def combined(name, keys):
        quietly = {"client": client, "progress": False, "report": False}
        return netadj.combine([tmp_path / "month"], tmp_path / name, overrides=keys, **quietly)

    for day in 1, 8, 15, 22:
        start = datetime.datetime(2026, 3, day)
        week = {"select.start": start, "select.end": start + datetime.timedelta(7)}
        result = combined(str(day), week | {"datum.stations": [*CORE.split(), "7817"]})
        assert result.summary["datum"]["excess"] == 0
        unfit = {
            each["station"]: each["reason"] for each in result.summary["datum_stations"]["unfit"]
        }
        assert ("7817" in unfit) == ("7817" in result.stations.index)
        unfit.pop("7817", None)
        assert "far off" not in unfit.values()
        assert (result.stations.loc[list(unfit), "observations"] < 40).all()

    more = {
        "translation": ({"datum.no_net": list(RIGID)}, 3),
        "scale": ({"datum.no_net": ["rotation", "scale"]}, 1),
        "tight stations": ({"default.position.least_sigma_m": 0.003}, 3),
    }
    for name, (other, excess) in more.items():
        assert combined(name, other).summary["datum"]["excess"] == excess, name
    keys |= {"earth.pole.sigma_arcsec": 1e-5, "input.observations": "crd/*/*2026030[2-6]*"}
    tight = adjust(project, tmp_path / "tight pole", data=data / "ilrs", overrides=keys)
    assert tight.summary["datum"]["excess"] == 2
