from netadj.prepare.spheres import SPHERES
from netadj.project.rules import Rules
from netadj.project.schema import Project
from netadj.project.toml import Document
from tests.conftest import ROOT
from tests.datasets.test_ilrs_lageos import share_used

PROJECT = ROOT / "datasets/ilrs-spheres/project.toml"


def test_all_ten_have_the_settings_that_init_gives():
    project = Document.read(PROJECT).validate(Project)
    rules = Rules(project)
    assert len(project.satellite) == 10
    for name, sphere in SPHERES.items():
        keys = rules.keys("laser", name)
        assert rules.satellite_name(sphere.number) == rules.satellite_name(sphere.sp3) == name
        assert keys["centre_of_mass_m"] == sphere.centre_of_mass_m
        assert keys["orbit.sigma_m"] == [sphere.orbit_sigma_m] * 3
        assert keys["zero_set.sigma"] == sphere.zero_set_sigma_m <= 0.02


def test_ajisai_and_starlette(adjust, data, tmp_path):
    summary = adjust(PROJECT, tmp_path, data=data / "ilrs-low").summary
    print(summary["rms"], share_used(summary), summary["skipped"], summary["warnings"])
    assert summary["converged"]
    assert summary["observations"]["read"] == 8521
    assert summary["rms"]["range_m"] <= 0.025
    assert share_used(summary) >= 0.95
    assert 0.15 < summary["skipped"]["no orbit"] / 8521 < 0.25
