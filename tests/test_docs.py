"""The docs name every key, their links lead somewhere, and their example runs."""

import re
import subprocess
import sys
from typing import get_args

import pytest
from pydantic import BaseModel

import netadj
from netadj.project.schema import Project
from netadj.simulation.gnss.scenario import GnssScenario
from netadj.simulation.scenario import Scenario
from tests.conftest import ROOT


def words_in(*pages):
    quoted = re.findall(r"`([^`\n]+)`", "".join((ROOT / "docs" / p).read_text() for p in pages))
    return set(re.findall(r"\w+", " ".join(quoted)))


def keys_of(schema):
    for name, field in schema.model_fields.items():
        yield field.alias or name
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                yield from keys_of(kind)


def test_every_key_and_public_name_is_described():
    pages = "project-file", "datum", "weights", "budgets", "long-arcs", "gnss"
    reference = words_in("method/observations.md", *(f"guides/{page}.md" for page in pages))
    assert set(keys_of(Project)) - reference == set()
    for scenario in Scenario, GnssScenario:
        assert set(keys_of(scenario)) - reference - words_in("guides/simulation.md") == set()
    assert (
        set(netadj.__all__) - words_in("guides/running.md", "guides/report.md", "guides/compare.md")
        == set()
    )


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))], ids=lambda p: p.name
)
def test_links(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text())
    assert [each for each in targets if not (page.parent / each).exists()] == []


@pytest.mark.slow
def test_the_python_example_runs_as_a_script(tmp_path):
    (code,) = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/guides/running.md").read_text(), re.DOTALL
    )
    (tmp_path / "example.py").write_text(code)
    done = subprocess.run(
        [sys.executable, "example.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "S0001" in done.stdout
