"""The report in headless Chromium."""

import os
import shutil

import numpy as np
import pytest

import netadj
from tests.reporting.folders import HOSTILE, add_residuals, make_budget, make_folder

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium")):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(
            "chromium is not installed"
        )
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def show(browser):
    """Opens a folder's report. It must ask for nothing else, and cause no error."""
    with browser.new_context(offline=True) as context:
        page, asked, errors, opened = context.new_page(), [], [], []
        page.on("request", lambda request: asked.append(request.url))
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(error))

        def show(folder):
            opened.append(netadj.report(folder).as_uri())
            page.goto(opened[-1])
            return page

        yield show
        assert (asked, errors) == (opened, [])


def column(page, number):
    return page.locator(f"#station-table td:nth-child({number})").all_text_contents()


def test_it_draws_sorts_and_runs_no_name(show, tmp_path):
    names, heights = [*HOSTILE, "S10", "S9"], [900.0, -20.0, np.nan, 1200.0, 5.0]
    add_residuals(make_budget(tmp_path, names, height_m=heights), names, 2000)
    page = show(tmp_path)
    assert page.title() == f"netadj: {tmp_path.name}"
    assert column(page, 1) == names
    assert page.locator(".stations circle").count() == 5
    for drawing in page.locator("figure > svg, .land, ellipse").all():
        assert min(drawing.bounding_box()[side] for side in ("width", "height")) > 5
    page.click("#station-table th:nth-child(4)")
    assert column(page, 4) == ["-20.000", "5.000", "900.000", "1,200.000", ""]
    page.click("#station-table th:nth-child(4)")
    assert column(page, 4) == ["1,200.000", "900.000", "5.000", "-20.000", ""]
    page.click("#station-table th:nth-child(1)")
    assert column(page, 1)[-2:] == ["S9", "S10"]


@pytest.mark.parametrize(
    ("land", "sea"),
    [
        ((175.7, -39), (-175, -35)),  # across the date line, and opposite Spain
        ((-42, 75), (170, 85)),  # about the pole, and opposite Antarctica
        ((0, -89), (180, -70)),
        ((-100, 40), (75, -30)),  # the world
    ],
)
def test_land_is_where_it_belongs(show, tmp_path, land, sea):
    page = show(make_folder(tmp_path, ["land", "sea"], [land, sea]))
    on_land = """dots => dots.map(dot => document.querySelector(".land").isPointInFill(
        new DOMPoint(dot.cx.baseVal.value, dot.cy.baseVal.value)))"""
    assert page.eval_on_selector_all(".stations circle", on_land) == [True, False]


def test_ellipses_and_arrows_point_the_right_way(show, tmp_path):
    sizes = {"semi_minor_m": 0.001, "major_azimuth_deg": [0.0, 90.0]}
    shifts = {"shift_east_m": [0.0, -1.0], "shift_north_m": [1.0, 0.0]}
    page = show(make_folder(tmp_path, ["N", "W"], [(5, 50), (6, 50)], **sizes, **shifts))
    north, west = (each.bounding_box() for each in page.locator("ellipse").all())
    assert north["height"] > 4 * north["width"]
    assert west["width"] > 4 * west["height"]
    up, left = (each.bounding_box() for each in page.locator("svg svg .arrow").all())
    assert up["y"] < north["y"] - 10
    assert left["x"] < west["x"] - 10


def test_500_stations_and_5_million_residuals(show, tmp_path):
    names = [f"S{k:04}" for k in range(500)]
    add_residuals(make_budget(tmp_path, names), names, 5_000_000)
    page = show(tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 2_000_000
    assert column(page, 1) == names
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
