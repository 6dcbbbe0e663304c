"""Earth orientation and biases on their way through SINEX, from ranges with a known truth."""

import re
import shutil

import erfa
import numpy as np
import pandas as pd
import pytest

import netadj
from netadj.earth.orientation import orientation_at
from netadj.earth.rotation import states_to_gcrs
from netadj.earth.time import DAY_NS, iso
from netadj.formats.sinex import vocabulary as words
from netadj.formats.sinex.system import read_sinex_system
from netadj.notes import Notes
from tests.flights import START, clock, flown, ranges, state_table, write_project
from tests.navpac_day import kepler
from tests.results.solutions import assert_same_solution, biases_of, estimates_of

STATES = {"lageos2": kepler(5700e3, 53, 30)([0])[0], "ball": kepler(5900e3, 110, 100)([0])[0]}
POLE_X_MAS, TOO_LONG_M, TOO_LATE_S = 5.0, 0.3, 1e-4
SECOND_ARC = "2021-03-10"
BY_ARC = {"interval_s": 3 * 86_400, "sigma_m": 0.5}
KEYS = {
    "passes.arc_days": 3,
    "epoch": "2021-03-10",
    "editing.enabled": False,
    "convergence.tolerance_m": 1e-4,
    "earth": {"pole": {"sigma_arcsec": 0.01}, "length_of_day": {"sigma_s": 1e-3}},
    "default.position": {"role": "estimated", "sigma_enu_m": [1.0, 2.0, 3.0]},
    "datum.no_net": "rotation",
    "station.s1.timing": {"scope": "survey", "sigma_s": 5e-4},
    **{f"satellite.{name}.zero_set": BY_ARC for name in STATES},
}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """Two arcs that meet on Wednesday at 0 h. The second has no ranges on Thursday."""
    seconds, random = np.arange(300, 5 * 86_400 - 300, 600.0), np.random.default_rng(4)
    seconds = seconds[seconds // 86_400 != 3]
    turn = erfa.pom00(POLE_X_MAS * erfa.DMAS2R, 0.0, 0.0)
    truth = {name: flown(state, 5) for name, state in STATES.items()}
    table = pd.concat(
        ranges(name, seconds, path(seconds)[:, :3] @ turn.T, random) for name, path in truth.items()
    )
    table.loc[(table["station"] == "s2") & (table["satellite"] == "ball"), "range_m"] += TOO_LONG_M
    table.loc[table["station"] == "s1", "time"] += pd.Timedelta(seconds=TOO_LATE_S)
    project = write_project(
        tmp_path_factory.mktemp("ranges"), table.assign(instrument="laser"), STATES
    )
    thursday, instant = np.array([3 * 86_400.0]), np.array([START + 3 * DAY_NS])
    later = {name: states_to_gcrs(instant, path(thursday))[0] for name, path in truth.items()}
    states = [state_table(STATES), state_table(later).assign(time=clock(thursday)[0])]
    pd.concat(states).to_csv(project.with_name("states.csv"), index=False)
    return project


@pytest.fixture(scope="module")
def whole(adjust, project):
    return adjust(project, project.parent / "whole", overrides=KEYS)


@pytest.fixture(scope="module")
def files(whole):
    formats = ["sinex", "loose", "normals"]
    return dict(zip(formats, netadj.export(whole.directory, formats), strict=True))


@pytest.fixture
def combine(client, tmp_path):
    def run(sources, out="out", progress=False, **keys):
        return netadj.combine(
            sources, tmp_path / out, overrides=keys, client=client, progress=progress, report=False
        )

    return run


def parameters_in(path):
    notes = Notes()
    table = pd.DataFrame(read_sinex_system(path, notes).parameters.columns())
    assert notes == Notes() and re.fullmatch(rb"([ -~]{1,80}\n)+", path.read_bytes())
    return table.assign(epoch=table["epoch"].map(iso))


def test_totals_units_signs_and_codes(files):
    table = parameters_in(files["sinex"]).set_index("type")
    pole, day = table.loc["XPO"], table.loc["LOD"]
    iers = orientation_at(START + DAY_NS * np.arange(6)).pole_x / erfa.DMAS2R
    assert pole["epoch"].tolist() == [f"2021-03-{k:02}T00:00:00Z" for k in range(8, 14)]
    assert pole["apriori"].to_numpy() == pytest.approx(iers) and set(pole["unit"]) == {"mas"}
    assert (abs(pole["value"] - iers - POLE_X_MAS) < 4 * pole["sigma"]).all()
    assert pole["sigma"].max() < POLE_X_MAS / 4
    assert day["epoch"].tolist() == [f"2021-03-{k:02}T12:00:00Z" for k in (8, 9, 10, 12)]
    assert day["apriori_sigma"].tolist() == [1.0] * 4 and set(day["unit"]) == {"ms"}

    late, biases = table.loc["TBIAS"], table.loc["RBIAS"]
    assert late[["station", "point", "unit"]].tolist() == ["s1", "--", "ms"]
    assert late["value"] == pytest.approx(1e3 * TOO_LATE_S, rel=0.05)
    assert set(biases["point"]) == {"52", "Q0"} and set(biases["solution"]) == {"1", "2"}
    planted = TOO_LONG_M * ((biases["station"] == "s2") & (biases["point"] == "Q0"))
    assert (abs(biases["value"] - planted) < 4 * biases["sigma"]).all()
    assert biases["sigma"].max() < TOO_LONG_M / 8
    text = files["sinex"].read_text()
    assert text.split("\n")[0].endswith(" S E")
    assert re.search(r"\n S2XX Q0    2 R 21:069:00000 21:071:\d{5} 21:070:", text)


def test_normal_equations_stack_to_the_same(combine, whole, files):
    again = combine([files["normals"]])
    assert_same_solution(again, whole)
    for key in "sigma0", "degrees_of_freedom":
        assert again.summary[key] == pytest.approx(whole.summary[key], rel=1e-6)
    assert not again.summary["warnings"]
    assert_same_solution(combine(netadj.export(again.directory, "normals"), "third"), whole)


def test_the_loose_constraints_can_be_removed(files):
    loose, normals = (read_sinex_system(files[name], Notes()) for name in ("loose", "normals"))
    stated = dict(zip(loose.parameters.type, loose.parameters.apriori_sigma, strict=True))
    assert stated == {"XPO": 30, "YPO": 30, "LOD": 2, "RBIAS": 1, "TBIAS": 1} | {
        kind: pytest.approx(2, abs=1) for kind in words.POSITION_TYPES
    }
    information = loose.estimate.information()
    scale = np.sqrt(information.diagonal())
    apart = information - loose.apriori.information() - normals.normal_matrix
    assert np.abs(apart / scale / scale[:, None]).max() < 1e-8
    correction = loose.parameters.value - loose.parameters.apriori
    assert np.abs((information @ correction - normals.normal_vector) / scale).max() < 1e-4
    assert loose.parameters.sigma[:3].min() > 0.1  # no datum holds the network's rotation


def test_priors_that_are_set_prevail(combine, whole, files):
    keys = {key: KEYS[key] for key in KEYS if not key.startswith(("passes", "editing", "conv"))}
    assert_same_solution(combine([files["loose"]], **keys), whole)
    keys = {"earth.pole.sigma_arcsec": 5e-4, "satellite.ball.zero_set.sigma_m": 0.01}
    tighter = combine([files["normals"]], "tighter", **keys)
    assert_same_solution(tighter, combine([whole.directory], "of the store", **keys))
    assert biases_of(tighter)["value"].max() < 0.9 * TOO_LONG_M


def test_a_datum_that_is_set_stands_alone(combine, whole, files, capsys):
    """Neither the file's datum nor its stations' priors are added to it."""
    free = {"default.position.sigma_enu_m": [1e4] * 3, "datum.no_net": []}
    turned = {"datum.no_net": "rotation", "datum.stations": ["s0", "s1", "s2", "s3"]}
    for name, keys in ("datum", turned), ("priors", {"default.position.sigma_m": 0.1}):
        stacked = combine([files["normals"]], name, progress=True, **keys)
        assert "that the normal equations state" not in capsys.readouterr().err
        of_store = (free if keys is turned else {"datum.no_net": []}) | keys
        assert_same_solution(
            stacked, combine([whole.directory], f"{name} of the store", **of_store)
        )
    combine([files["normals"]], "bare", progress=True)
    assert "the datum that the normal equations state" in capsys.readouterr().err


def test_a_selection_does_not_pass_for_one_of_files(combine, files):
    stacked = combine([files["normals"]], **{"select.start": SECOND_ARC})
    (warning,) = stacked.summary["warnings"]
    assert "the SINEX files were stacked whole" in warning["cause"]


@pytest.mark.slow
def test_a_located_station_is_not_held_in_a_stack(adjust, combine, project, tmp_path):
    """Its a priori coordinates are only a start."""
    folder = shutil.copytree(project.parent, tmp_path / "input", ignore=lambda *_: ["whole"])
    stations = pd.read_csv(folder / "stations.csv")
    stations[stations["station"] != "s7"].to_csv(folder / "stations.csv", index=False)
    result = adjust(folder / project.name, tmp_path / "whole", overrides=KEYS)
    keys = {"default.position.sigma_m": 1e-3, "datum.no_net": []}
    for path in netadj.export(result.directory, ["loose", "normals"]):
        sigma = combine([path], path.stem, **keys).stations["sigma_x_m"]
        assert sigma.drop("s7").max() < 1e-3 < sigma["s7"]


@pytest.mark.slow
def test_arcs_that_share_a_midnight_stack_like_their_stores(combine, whole):
    halves = [
        combine([whole.directory], end, **{f"select.{end}": SECOND_ARC, "epoch": epoch})
        for end, epoch in (("end", "2021-03-09"), ("start", "2021-03-11"))
    ]
    first, second = (netadj.export(half.directory, "normals")[0] for half in halves)
    shared = [
        estimates_of(each).loc["pole_x_arcsec"].iloc[k]
        for each, k in zip(halves, (-1, 0), strict=True)
    ]
    assert shared[0].name == shared[1].name and shared[0]["value"] != shared[1]["value"]
    assert_same_solution(combine([first, second], "files"), whole)
    mixed = combine([halves[0].directory, second], "mixed")
    assert_same_solution(mixed, whole)
    assert_same_solution(combine([mixed.directory, second], "mixed again"), whole)

    # As another program would write it: its biases are known by their codes and dates alone.
    text = re.sub(r" (BIAS NAME|SOFTWARE) .*\n", "", second.read_text())
    second.write_text(text)
    both = combine([whole.directory, second], "both", **{"satellite.lageos2.zero_set.sigma_m": 0.5})
    names = biases_of(both).reset_index().query("term == 'zero_set'").groupby("satellite").size()
    assert names.to_dict() == {"Q0": 8, "ball": 16, "lageos2": 16}


@pytest.mark.slow
def test_what_sinex_has_no_type_for_goes_with_its_prior(adjust, combine, project, tmp_path, capsys):
    keys = KEYS | {"earth.gravity.C2_0.sigma": 1e-10, "station.s4.position.role": "fixed"}
    keys |= {"station.s5.refraction": {"scope": "survey", "sigma_m": 0.01}}
    keys |= {"centre_of_mass": {"value_m": [0.1, 0, 0], "sigma_m": 0.05}}
    keys |= {"constraint.tie": {"stations": ["s0", "s3"], "distance": {"sigma_m": 0.001}}}
    result = adjust(project, tmp_path / "whole", overrides=keys)
    (normals,) = netadj.export(result.directory, "normals")
    assert "eliminated with their priors: C2_0, refraction" in capsys.readouterr().err
    assert "priors: C2_0, refraction." in normals.read_text().replace("\n", "")
    again = combine([normals])
    assert_same_solution(again, result)
    assert again.stations.loc["s4", "sigma_x_m"] == 0


def test_stations_with_stable_biases_bring_no_priors(adjust, network, tmp_path):
    """So `combine` solves them as a free network, as it always has."""
    keys = {"select.end": "2020-01-01T03:00:00", "default.timing.scope": "survey"}
    adjust(network, tmp_path, overrides=keys | {"default.timing.sigma_s": 1e-3})
    (normals,) = netadj.export(tmp_path, "normals")
    sigma = parameters_in(normals).groupby("type")["apriori_sigma"].max()
    assert sigma.to_dict() == dict.fromkeys(words.POSITION_TYPES, 0) | {"TBIAS": 1}
    assert "PROJECT TABLE" not in normals.read_text()
