"""Every key and option is described, links lead somewhere, and the citation is up to date.

tests/manual has the slow tests of the built manual.
"""

import re
import tomllib

import pytest
import yaml

import netadj
from manual.commands import all_commands
from manual.keys import FILES, entries_of, entry_markdown
from tests.conftest import ROOT

SENTENCES = re.compile(r"[A-Z].*\.", re.DOTALL)
# By the end of a key's name, a word that its description must have.
UNITS = {
    "_m": "metres",
    "_km": "kilometres",
    "_s": "second",
    "_s2": "second",
    "_deg": "degrees",
    "_arcsec": "arcseconds",
    "_hz": "hertz",
}


def words_in(*pages):
    quoted = re.findall(r"`([^`\n]+)`", "".join((ROOT / "docs" / p).read_text() for p in pages))
    return set(re.findall(r"\w+", " ".join(quoted)))


@pytest.mark.parametrize("name", FILES)
def test_every_key_has_a_description_with_its_unit(name):
    texts = {each.key: each.schema.get("description", "") for each in entries_of(FILES[name])}
    assert [key for key, text in texts.items() if not SENTENCES.fullmatch(text)] == []
    assert [
        key
        for key, text in texts.items()
        for end, unit in UNITS.items()
        if key[-1].endswith(end) and unit not in text
    ] == []
    assert set(FILES[name].descriptions.by_key) == {".".join(key) for key in texts}


@pytest.mark.parametrize(
    ("key", "facts"),
    [
        ("gnss.elevation_mask_deg", "Takes a number from 3 to 60. The default is `7`."),
        ("position.sigma_m", "Takes a list of 3 numbers above 0, or one for all."),
        ("input.orbits", "Takes a string, or a list of them."),
        ("time_tag", 'Takes `"transmit"`, `"bounce"` or `"receive"`. The default is `"receive"`.'),
        ("constraint.NAME.linear.sigma_m", "Takes a number above 0. It is required."),
        ("zero_set", "Its prior has the keys `sigma_m` and `value_m`,"),
        ("velocity", "It stands only in `[default]` and `[station.NAME]`."),
    ],
)
def test_the_reference_gives_type_limits_and_default(key, facts, project_entries):
    assert facts in entry_markdown(project_entries[key], "project")


@pytest.fixture(scope="module")
def project_entries():
    return {entry.name: entry for entry in entries_of(FILES["project"])}


def test_every_command_and_option_has_help():
    helps = {}
    for words, command in all_commands():
        helps[words] = command.help
        helps |= {f"{words} {each.name}": each.help for each in command.params}
    assert "netadj benchmark plot out" in helps
    assert [name for name, text in helps.items() if not SENTENCES.fullmatch(text or "")] == []


@pytest.mark.parametrize(
    "page",
    [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))],
    ids=lambda page: page.name,
)
def test_links(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text())
    assert [each for each in targets if not (page.parent / each).exists()] == []


def test_the_citation_is_of_this_package():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    package = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert citation["version"] == package["version"] == netadj.__version__
    assert (citation["title"], citation["license"]) == (package["name"], package["license"])
    assert citation["authors"][0]["name"] in (ROOT / "LICENSE").read_text()
