"""The schemas accept the TOML that the manual's guides and its method show."""

import re

import pytest

from netadj.prepare.navpac.settings import Settings
from netadj.project.schema import Project
from netadj.project.toml import Document
from netadj.simulation.scenario import read_scenario
from tests.conftest import ROOT

DOCS = ROOT / "docs"
# These show cluster files, which have tests of their own.
OF_CLUSTERS = ("clusters.md", "slurm.md", "scaling.md")
EXAMPLES = [
    pytest.param(page.name, text, id=f"{page.parent.name}/{page.stem}-{number}")
    for page in sorted([*DOCS.glob("guides/*.md"), *DOCS.glob("method/*.md")])
    if page.name not in OF_CLUSTERS
    for number, text in enumerate(re.findall(r"```toml\n(.*?)```", page.read_text("utf-8"), re.S))
]


def test_the_examples_are_found():
    pages = {example.values[0] for example in EXAMPLES}
    assert {"project-file.md", "simulation.md", "navpac.md"} <= pages


@pytest.mark.parametrize(("page", "text"), EXAMPLES)
def test_an_example_is_accepted(page, text, tmp_path):
    path = tmp_path / "example.toml"
    path.write_text(text, "utf-8")
    if page == "simulation.md":
        read_scenario(path, {})
    else:
        Document.read(path).validate(Settings if page == "navpac.md" else Project)
