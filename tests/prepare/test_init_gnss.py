import gzip
import shutil
import tomllib

import pytest

import netadj
from netadj.errors import InputError
from netadj.project.schema import Project
from netadj.project.toml import Document
from tests.formats import made_up_rinex as made
from tests.formats.samples import CRD, SP3

RINEX = made.header() + made.epoch(0)
ANTEX = f"{'     1.4            M':60}ANTEX VERSION / SYST\n"
NAVIGATION = f"{'     3.04           N: GNSS NAV DATA    M':60}RINEX VERSION / TYPE\n"
STATIONS = "station,x_m,y_m,z_m\nABCD,6378137,0,0\n"


def filled(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def test_rinex_alone_says_what_is_lacking_and_where_to_get_it(tmp_path):
    files = {"a/x.24o": RINEX, "b/c/y.gz": gzip.compress(RINEX.encode()), "nav": NAVIGATION}
    draft = netadj.init(filled(tmp_path, files | {"lageos.sp3": SP3}))
    project = Document.read(draft.path).validate(Project)
    assert project.input.observations == ["a/x.24o", "b/c/y.gz"] and project.input.products == []
    assert (
        "navigation" in draft.ignored["nav"] and "no orbits of GPS" in draft.ignored["lageos.sp3"]
    )
    for text, word in zip(draft.lacking, ("SP3", "P1C1", "ANTEX", "GPT3", "BLQ"), strict=True):
        assert word in text and text in draft.path.read_text()
    assert sum("https://" in text for text in draft.lacking) == 3


def test_coordinates_are_named_and_not_taken(tmp_path):
    orbits = SP3.replace("L51", "G05").replace("L52", "G12")
    files = {"x": RINEX, "o.sp3": orbits, "m.atx": ANTEX, "known.csv": STATIONS}
    draft = netadj.init(filled(tmp_path, files))
    project = tomllib.loads(draft.path.read_text())
    assert project["input"] == {"observations": "x", "products": "o.sp3", "models": "m.atx"}
    assert project["gnss"]["systems"] == ["gps"]
    assert "To take those of known.csv, add input.stations" in draft.path.read_text()
    assert draft.lacking[0].startswith("the orbits of 2024-02-29:")
    assert "Galileo" in draft.hints[-1]


def test_gnss_files_change_nothing_in_a_laser_project(tmp_path):
    before = netadj.init(filled(tmp_path, {"a.npt": CRD, "o.sp3": SP3})).path.read_text()
    draft = netadj.init(filled(tmp_path, {"x": RINEX, "m.atx": ANTEX}), force=True)
    assert draft.path.read_text() == before and set(draft.ignored) >= {"x", "m.atx"}


def test_weekly_is_refused(tmp_path):
    with pytest.raises(InputError, match="--weekly is for laser ranges"):
        netadj.init(filled(tmp_path, {"x": RINEX}), weekly=True)


@pytest.mark.slow
def test_the_project_of_real_files_runs(data, tmp_path, adjust):
    folder = tmp_path / "data"
    for name in "products", "models", "reference":
        shutil.copytree(data / "igs" / name, folder / name)
    for path in data.glob("igs/obs/BR*_2020001*"):
        shutil.copy(path, folder)
    draft = netadj.init(folder)
    assert draft.lacking == [] and set(draft.found) == {"observations", "products", "models"}
    result = adjust(draft.path, tmp_path / "out")
    assert sorted(result.stations.index) == ["BRAZ", "BREW", "BRST", "BRUX"]
