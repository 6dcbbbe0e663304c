"""The manual as it is built, and as a browser shows it from a folder with no network."""

import re
import shutil
import subprocess
import sys

import pytest

import netadj
from tests.conftest import ROOT

pytestmark = pytest.mark.slow


def build(config, out):
    words = [sys.executable, "-m", "mkdocs", "build", "--strict", "-f", config, "-d", out]
    return subprocess.run(words, capture_output=True, text=True, timeout=300)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    done = build(ROOT / "mkdocs.yml", folder)
    assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture
def show(browser, site):
    """Opens a page. It must ask for nothing outside the folder, and cause no error."""
    with browser.new_context(offline=True, viewport={"width": 1300, "height": 900}) as context:
        page, asked, errors = context.new_page(), [], []
        page.on("request", lambda request: asked.append(request.url))
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(error))

        def show(name):
            page.goto((site / name).as_uri())
            return page

        yield show
        assert [url for url in asked if not url.startswith((site.as_uri(), "blob:"))] == []
        assert errors == []


def test_a_search_for_range_bias_finds_its_guide_and_its_key(show):
    page = show("index.html")
    page.get_by_role("textbox", name="Search").press_sequentially("range bias")
    found = page.locator("a.md-search-result__link")
    found.and_(page.locator("[href*='guides/range-bias.html']")).first.wait_for()
    page.locator(".md-search__scrollwrap").hover()
    page.mouse.wheel(0, 10_000)  # further results come as the list is scrolled
    key = page.locator("[href*='reference/project-file.html'][href$='#zero_set']")
    key.first.wait_for(state="attached")


def test_the_a_of_a_priori_does_not_mislead_the_search(show):
    page = show("index.html")
    page.get_by_role("textbox", name="Search").press_sequentially("a priori coordinates")
    first = page.locator(".md-search-result__item").first
    first.locator("[href*='coordinates#a-priori-coordinates-and-orbits']").wait_for()


def test_equations_are_typeset(show):
    page = show("method/adjustment.html")
    page.evaluate("document.fonts.ready")
    assert page.evaluate("[...document.fonts].map(font => font.status)") == ["loaded"]
    base, index = (each.bounding_box() for each in page.locator("msub").first.locator("> *").all())
    assert index["y"] + index["height"] > base["y"] + base["height"]
    assert not re.search(r"\\[a-z(\[]|\$", page.locator("article").inner_text())


def test_no_page_is_wider_than_a_phone(show, site):
    too_wide = []
    for path in sorted(site.rglob("*.html")):
        if path.name != "404.html":  # which only a server shows
            page = show(path.relative_to(site))
            page.set_viewport_size({"width": 375, "height": 700})
            if page.evaluate("document.documentElement.scrollWidth") > 375:
                too_wide.append(path.name)
    assert too_wide == []


def test_the_reference_is_filled(site):
    python = (site / "reference/python.html").read_text()
    assert [name for name in netadj.__all__ if f'id="netadj.{name}"' not in python] == []
    assert 'id="netadj.Result.stations"' in python
    assert "<blockquote>" not in python  # as an example outside its section would be
    assert "--least-observations N" in (site / "reference/commands.html").read_text()
    assert 'id="cluster.walltime"' in (site / "reference/other-files.html").read_text()


def test_a_file_outside_docs_can_be_read(show):
    page = show("contributing.html")
    page.locator("article").get_by_role("link", name="CITATION.cff").click()
    assert "cff-version: 1.2.0" in page.locator("article").inner_text()


def test_mistakes_in_a_page_fail_the_build(tmp_path):
    warnings = {
        "[a](absent.md)": "'absent.md', but the target is not found",
        "[a](../absent.toml)": "'../absent.toml', but the target",
        "[a](#absent)": "'#absent', but there is no such anchor",
        r"$\fraq{a}{b}$": r"the command \fraq is unknown",
        r"$\frac{a}{b$": "its braces do not match",
        "$a^$": "cannot typeset a^",
        "Text\n$$\na\n$$": "needs a blank line",
    }
    (tmp_path / "docs").mkdir()
    (tmp_path / "docs/index.md").write_text("\n\n".join(warnings))
    shutil.copytree(ROOT / "manual", tmp_path / "manual")
    (tmp_path / "mkdocs.yml").write_text(f"INHERIT: {ROOT / 'mkdocs.yml'}\nnav: [index.md]\n")
    done = build(tmp_path / "mkdocs.yml", tmp_path / "site")
    assert done.returncode != 0
    assert [each for each in warnings.values() if each not in done.stderr] == [], done.stderr
