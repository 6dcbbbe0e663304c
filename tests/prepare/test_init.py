import gzip
import os
import re
import shutil
import tomllib
from dataclasses import replace
from pathlib import Path

import astropy_iers_data as iers
import numpy as np
import pytest

import netadj
from netadj.prepare import discovery, first_settings
from netadj.project.files import find_files
from netadj.project.schema import Project
from netadj.project.toml import Document
from netadj.tracking.kinds import KINDS
from tests.cli.run import call
from tests.datasets.test_ilrs_lageos import CORE, share_used
from tests.formats import samples
from tests.formats.samples import CRD, SP3


@pytest.fixture
def folder(tmp_path):
    files = {f'data [1]/a "b"/{name}.txt': CRD.encode() for name in ("day1", "day2", "day3")}
    files['data [1]/a "b"/page.txt'] = b"<html><body>Not found</body></html>"
    files |= {f"data [1]/orbits/{k}.gz": gzip.compress(SP3.encode()) for k in range(3)}
    files["data [1]/old/summary.json"] = b"{}"
    files["data [1]/old/stations.csv"] = b"station,x_m,y_m,z_m\nA,6378137,0,0\n"
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content)
    return tmp_path / "data [1]"


def matched(project, start):
    document = Document.read(project)
    files = find_files(document.validate(Project).input, document, start)
    return sorted((start / file.name).resolve() for file in files)


def test_files_are_told_by_content_and_matched_exactly(folder):
    (folder / "loop").symlink_to(folder)
    draft = netadj.init(folder)
    inputs = tomllib.loads(draft.path.read_text())["input"]
    assert inputs == {"observations": 'a "b"/day*.txt', "orbits": "orbits/*.gz"}
    assert set(draft.ignored) == {'a "b"/page.txt', "old/", "loop"}
    assert "HTML" in draft.ignored['a "b"/page.txt']
    assert any("coordinates of all stations" in each for each in draft.lacking)


def test_a_project_elsewhere_finds_its_files_with_and_without_data(folder, tmp_path):
    draft = netadj.init(folder, tmp_path / "new/place/p.toml")
    wanted = sorted(folder / name for names in draft.found.values() for name in names)
    assert len(wanted) == 6
    assert matched(draft.path, draft.path.parent) == matched(draft.path, folder) == wanted
    assert not (folder / "project.toml").exists()


def test_nothing_is_replaced_unasked(folder, capsys):
    (folder / "project.toml").write_text("mine")
    status, _, error = call(capsys, "init", folder)
    assert (status, (folder / "project.toml").read_text()) == (2, "mine")
    assert "--force" in error
    shutil.rmtree(folder / "orbits")
    status, text, _ = call(capsys, "init", folder, "--force")
    assert status == 0
    assert "lacks orbits: add SP3" in " ".join(text.split())


def test_the_next_step_is_to_adjust_only_if_there_are_orbits(folder, capsys):
    assert "Next: netadj adjust" in call(capsys, "init", folder)[1]
    shutil.rmtree(folder / "orbits")
    _, text, _ = call(capsys, "init", folder, "--force")
    assert "Next: put the files" in text and "Then: netadj adjust" in text


def test_folders_that_will_not_do(folder, monkeypatch):
    with pytest.raises(netadj.InputError, match="no such folder"):
        netadj.init(folder / "absent")
    with pytest.raises(netadj.InputError, match="no observations here"):
        netadj.init(folder / "orbits")
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may write anywhere
    with pytest.raises(netadj.InputError, match=r"read-only.*--out"):
        netadj.init(folder)


def test_a_new_kind_of_observation_gets_a_sigma_in_its_unit(tmp_path, monkeypatch):
    sonar = replace(KINDS[0], name="depth", unit="fathom", instrument="sonar")
    for module in discovery, first_settings:
        monkeypatch.setattr(module, "KINDS", (sonar,))
    (tmp_path / "depths.csv").write_text("time,station,satellite,range_m\n2024-03-01,A,ball,9\n")
    text = netadj.init(tmp_path).path.read_text()
    assert "sigma_fathom = 1.0                  # a guessed noise, if a file gives none\n" in text
    assert tomllib.loads(text)["default"]["sigma_fathom"] == 1.0


def first_project(folder, **files):
    for name, text in files.items():
        (folder / name).write_text(text)
    draft = netadj.init(folder)
    return draft, tomllib.loads(draft.path.read_text())


@pytest.mark.parametrize(
    ("columns", "row", "instrument"),
    [("range_m,wavelength_nm", "7e6,532", "laser"), ("range_m,wavelength_nm", "7e6,", "radio")],
)
def test_an_unnamed_instrument_is_named_as_an_adjustment_names_it(
    tmp_path, columns, row, instrument
):
    table = f"time,station,satellite,{columns}\n2024-03-01,A,ball,{row}\n"
    assert list(first_project(tmp_path, table=table)[1]["instrument"]) == [instrument]


def test_a_satellite_that_receives_needs_no_coordinates(tmp_path):
    table = "time,station,satellite,crosslink_difference_m,interval_s\n2024-03-01,host,ball,9,30\n"
    assert not any("coordinates" in what for what in first_project(tmp_path, t=table)[0].lacking)


@pytest.mark.parametrize(
    ("columns", "row", "prior"),
    [("", "", {"sigma_m": 10.0}), (",sigma_x_m,sigma_y_m,sigma_z_m", ",0.1,0.1,0.1", None)],
)
def test_stations_keep_their_own_sigmas_and_models_give_no_coordinates(
    tmp_path, columns, row, prior
):
    table = f"station,x_m,y_m,z_m{columns}\nA,6378137,0,0{row}\n"
    ranges = "time,station,satellite,range_m\n2024-03-01,A,ball,7e6\n"
    draft, project = first_project(tmp_path, a=table, b=ranges, handling=samples.SINEX_ILRS)
    assert draft.found["stations"] == ["handling", "a"]
    assert project["default"].get("position") == prior


def test_the_iers_tables_go_under_their_keys(tmp_path):
    finals = "".join(Path(iers.IERS_A_FILE).read_text().splitlines(True)[18_000:18_020])
    leaps = Path(iers.IERS_LEAP_SECOND_FILE).read_text()
    inputs = first_project(tmp_path, day=CRD, a=finals, b=leaps)[1]["input"]
    assert (inputs["earth_orientation"], inputs["leap_seconds"]) == ("a", "b")
    assert netadj.inspect(tmp_path / "a")["types"] == {"measured": 20}
    assert netadj.inspect(tmp_path / "b")["start"] == "1972-01-01T00:00:00Z"


def test_a_stations_history_goes_with_the_stations(data, tmp_path):
    breaks = "+SOLUTION/DISCONTINUITY\n 1234  A    1 L 00:000:00000 10:058:23656 P - quake\n"
    breaks += "-SOLUTION/DISCONTINUITY\n"
    (tmp_path / "psd").symlink_to(data / "formats/ITRF2020-psd-gnss.snx")
    draft, project = first_project(tmp_path, day=CRD, breaks=breaks)
    assert project["input"]["stations"] == ["breaks", "psd"]
    assert any("coordinates of all stations" in what for what in draft.lacking)
    terms = len(re.findall(r"(?m)^ +\d+ A(?:LOG|EXP)_", (tmp_path / "psd").read_text("latin-1")))
    assert netadj.inspect(tmp_path / "psd")["types"]["post-seismic"] == terms > 0


def test_a_short_gravity_field_and_an_adjustments_table(tmp_path):
    residuals = "time,station,satellite,observable,residual,used\n2024-03-01,A,b,range,0.1,true\n"
    draft, project = first_project(tmp_path, day=CRD, field=samples.ICGEM, old=residuals)
    ends = netadj.inspect(tmp_path / "field")["details"]["max_degree"]
    assert project["model"]["gravity_degree"] == ends < 20
    assert draft.ignored == {"old": "it is an adjustment's residuals"}


def test_a_simulated_folder(adjust, network, tmp_path):
    draft = netadj.init(network.parent, tmp_path / "project.toml")
    assert (draft.found["stations"], draft.lacking) == (["stations.csv"], [])
    result = adjust(draft.path, tmp_path / "out")
    assert result.converged
    assert result.summary["rms"]["range_m"] == pytest.approx(0.05, rel=0.1)  # the simulated noise
    truth = network.parent / "truth/stations.csv"
    errors = netadj.compare(truth, result.directory, parameters=0).residuals
    ratios = [errors[f"{a}_m"] / result.stations[f"sigma_{a}_m"] for a in ("east", "north", "up")]
    assert np.sqrt(np.mean(np.square(ratios))) < 1.3


@pytest.mark.slow
def test_lageos_with_no_edit_agrees_with_slrf2020(adjust, data, tmp_path):
    draft = netadj.init(data / "ilrs", tmp_path / "project.toml")
    assert list(draft.found) == ["observations", "orbits", "stations", "loading"]
    result = adjust(draft.path, tmp_path / "out")
    assert result.converged
    assert result.summary["rms"]["range_m"] <= 0.008
    assert share_used(result.summary) >= 0.97

    # The first coordinates were SLRF2020's, so the shifts are an independent check of compare.
    (slrf,) = data.glob("ilrs/stations/SLRF*")
    plain = netadj.compare(slrf, result.directory, parameters=0).residuals.loc[CORE.split()]
    for axis in "east", "north", "up":
        shifts = result.stations.loc[CORE.split(), f"shift_{axis}_m"]
        assert np.allclose(plain[f"{axis}_m"], shifts, atol=1e-6)
    fitted = netadj.compare(slrf, result.directory).summary
    print(result.summary["rms"], share_used(result.summary), fitted["left_out"], fitted["helmert"])
    assert "7817" in fitted["left_out"]
    assert not set(fitted["left_out"]) & set(CORE.split())
    assert all(abs(each["value"]) < 3 * each["sigma"] for each in fitted["helmert"].values())
