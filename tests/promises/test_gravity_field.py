"""A store keeps its field, though `model.varying_gravity = true` now means another.

The sample "varying-field" checks that with a release's own code.
"""

import shutil
from unittest.mock import patch

import pytest

import netadj
from netadj.errors import InputError
from netadj.project.schema import Physics
from netadj.results.locating import existing_store
from netadj.store.settings import Settings
from tests.networks import XYZ
from tests.promises.checks import OTHER_SURVEY
from tests.promises.conftest import FIRST, unpack
from tests.promises.samples import PLAN, project_of

VARYING = {"model.varying_gravity": True}


def field_of(out):
    return Settings.load(existing_store(out)).keys["model"]["varying_gravity"]


@pytest.fixture(scope="module")
def made(adjust, tmp_path_factory):
    """A project, and its adjustment with the settings spelt as earlier releases did."""
    folder = unpack(FIRST, tmp_path_factory.mktemp("fields"))
    project = project_of(folder, "finished")
    with patch.object(Settings, "with_present_field", lambda settings: settings):
        adjust(project, folder / "old", overrides=VARYING)
    return project, folder / "old"


@pytest.fixture
def project(made):
    return made[0]


@pytest.fixture
def old(made, tmp_path):
    return shutil.copytree(made[1], tmp_path / "old")


def test_an_old_store_keeps_the_conventional_field(adjust, project, old, tmp_path, capsys):
    named = adjust(project, tmp_path / "new", overrides={"model.varying_gravity": "conventional"})
    for keys, update in (VARYING, False), (VARYING | OTHER_SURVEY, True), (VARYING, True):
        again = adjust(project, old, overrides=keys, update=update, progress=True)
        assert again.summary["tasks"]["passes_reduced"] == 0
        assert "keeps the conventional gravity field" in capsys.readouterr().err
        assert field_of(old) == "conventional"
        assert (again.stations[XYZ] - named.stations[XYZ]).abs().max().max() < 1e-3


@pytest.mark.parametrize(("field", "way"), [(True, "restart"), ("GOCO06s", "update")])
def test_an_old_store_takes_the_present_field_when_asked(adjust, project, old, field, way):
    result = adjust(project, old, overrides={"model.varying_gravity": field}, **{way: True})
    assert result.summary["tasks"]["passes_reduced"] > 0
    assert field_of(old) == "GOCO06s"
    assert adjust(project, old, overrides=VARYING).summary["tasks"]["passes_reduced"] == 0
    with pytest.raises(InputError, match="was GOCO06s, and is conventional"):
        adjust(project, old, overrides={"model.varying_gravity": "conventional"})


@pytest.mark.parametrize(("field", "differs"), [(True, True), ("conventional", False)])
def test_a_combination_names_different_fields(adjust, client, project, old, field, differs):
    new = old.with_name("new")
    adjust(project, new, overrides={"model.varying_gravity": field})
    both = netadj.combine([old, new], old.with_name("both"), client=client, progress=False)
    causes = " ".join(warning["cause"] for warning in both.summary["warnings"])
    assert ("different gravity fields: the conventional model in" in causes) == differs
    assert ("; GOCO06s in" in causes) == differs


@pytest.mark.slow
def test_an_old_plan_keeps_its_schedule(plan, tmp_path):
    project = tmp_path / "plan.toml"
    project.write_text(PLAN)
    conventional = Physics(gravity_degree=2, varying_gravity="conventional")
    with (
        patch.object(Settings, "with_present_field", lambda settings: settings),
        patch("netadj.analysis.plan._physics", return_value=conventional),
    ):
        plan(project, tmp_path / "out", overrides=VARYING)
    again = plan(project, tmp_path / "out", overrides=VARYING)
    assert again.summary["tasks"]["passes_reduced"] == 0
    assert field_of(tmp_path / "out") == "conventional"
