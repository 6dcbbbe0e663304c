"""The report in headless Chromium, without a network."""

from urllib.parse import quote

import numpy as np
import pytest

import netadj
from tests.reporting.folders import (
    HOSTILE,
    add_residuals,
    add_series,
    add_terms,
    make_budget,
    make_folder,
)

pytestmark = pytest.mark.slow

NAMES = ["7090", "7105", "7810", "7839", "8834"]
PLACES = [(115, -29), (-77, 39), (7, 47), (15, 47), (-150, -17)]
MAP, BY_TIME = "#map .canvas", '#residuals [aria-label="By time"] >> nth=0'
# Where a station is on the screen.
DOT = """(canvas, k) => {
    const { model, frame } = canvas.view, box = canvas.getBoundingClientRect();
    const { x, y } = model.renderers.find((each) => each.name === "stations").data_source.data;
    return [box.x + frame.x_scale.compute(x[k]), box.y + frame.y_scale.compute(y[k])];
}"""
LAYERS = """(canvas, name) => canvas.view.model.renderers
    .filter((each) => each.name === name).map((each) => each.data_source.data)"""
HAS_COLOUR = """pictures => pictures.map((each) => each.getContext("2d")
    .getImageData(0, 0, each.width, each.height).data
    .some((red, k, all) => k % 4 === 0 && all[k + 2] > red + 80))"""
# Every text that is painted on a canvas.
SPY = """window.painted = new Set();
const paint = CanvasRenderingContext2D.prototype.fillText;
CanvasRenderingContext2D.prototype.fillText = function (text, ...rest) {
    painted.add(text);
    return paint.call(this, text, ...rest);
};"""


@pytest.fixture
def show(browser):
    """Opens a folder's report. It must ask for nothing else, and say nothing in the console."""
    asked, said, opened, contexts = [], [], [], []

    def show(folder, anchor="", **options):
        contexts.append(browser.new_context(offline=True, **options))
        page = contexts[-1].new_page()
        page.on("request", lambda request: asked.append(request.url.partition("#")[0]))
        page.on("console", lambda message: said.append(message.text))
        page.on("pageerror", lambda error: said.append(error))
        page.add_init_script(SPY)
        opened.append(netadj.report(folder).as_uri())
        page.goto(opened[-1] + anchor)
        return drawn(page) if options.get("java_script_enabled", True) else page

    yield show
    for context in contexts:
        context.close()
    assert (asked, said) == (opened, [])


@pytest.fixture
def network(tmp_path):
    add_residuals(make_folder(tmp_path, NAMES, PLACES), NAMES, 3000, [("range", "m")])
    add_terms(tmp_path, NAMES, 6)
    return tmp_path


def drawn(page):
    page.wait_for_function("() => !document.querySelector('.canvas:not(.drawn)')", timeout=60_000)
    return page


def settle(page):
    page.evaluate("() => new Promise((end) => setTimeout(() => requestAnimationFrame(end), 300))")


def column(page, number):
    cells = page.locator(f"#station-table tr:not([hidden]) td:nth-child({number})")
    return cells.all_text_contents()


def extent(page, canvas):
    """Of the x and the y axis."""
    settle(page)
    lengths = "({ view: { model } }) => [model.x_range, model.y_range].map((r) => r.max - r.min)"
    return np.array(page.locator(canvas).evaluate(lengths))


def dot(page, place):
    page.locator(MAP).scroll_into_view_if_needed()
    settle(page)
    return page.locator(MAP).evaluate(DOT, place)


def zoom(page, x, y, turns=1):
    page.mouse.move(x, y)
    page.keyboard.down("Control")
    for _ in range(turns):
        page.mouse.wheel(0, -300)
        settle(page)
    page.keyboard.up("Control")


def open_name(page):
    return drawn(page).locator("#station-name").text_content().removeprefix("Station ")


def test_the_map_zooms_and_a_click_opens_a_station(show, network):
    page = show(network)
    whole, (arrows, _) = extent(page, MAP), page.locator(MAP).evaluate(LAYERS, "arrows")
    zoom(page, *dot(page, 3), turns=2)
    shares = extent(page, MAP) / whole
    assert shares[0] < 0.6 and shares[1] == pytest.approx(shares[0])
    zoomed, _ = page.locator(MAP).evaluate(LAYERS, "arrows")  # which keep their size on the screen
    assert np.ptp(zoomed["xs"][0]) == pytest.approx(shares[0] * np.ptp(arrows["xs"][0]))

    page.mouse.click(*dot(page, 3))
    assert open_name(page) == "7839" and page.url.endswith("#station=7839")
    titles = page.locator("#station-view figcaption").all_text_contents()
    assert titles == ["By time", "By elevation", "Range bias (zero_set), scope track"]
    biases = "canvas => canvas.view.model.renderers.at(-1).data_source.data.y"
    shown = page.locator("#station-view .canvas").last.evaluate(biases)
    assert shown == pytest.approx(300 + np.arange(6), abs=0.01)
    shift = 1000 * netadj.Result(network).stations.shift_east_m["7839"]
    cell = page.locator(".facts tbody tr:first-child td:nth-child(2)").text_content()
    assert float(cell) == pytest.approx(shift, rel=0.01)

    page.go_back()
    page.wait_for_selector("#station-view", state="hidden")
    page.locator(f"{MAP} .bk-tool-icon-reset").click()
    assert extent(page, MAP) == pytest.approx(whole)


def test_a_chart_zooms_and_the_wheel_alone_scrolls(show, network):
    page = show(network)
    chart = page.locator(BY_TIME)
    chart.scroll_into_view_if_needed()
    whole, box = extent(page, BY_TIME), chart.bounding_box()
    page.mouse.move(box["x"] + 200, box["y"] + 80)
    page.mouse.down()
    page.mouse.move(box["x"] + 300, box["y"] + 160, steps=5)
    page.mouse.up()
    zoomed = extent(page, BY_TIME)
    assert (zoomed < whole / 2).all()
    before = page.evaluate("scrollY")
    page.mouse.wheel(0, -100)
    assert extent(page, BY_TIME) == pytest.approx(zoomed)
    assert page.evaluate("scrollY") < before


def test_a_station_opens_by_link_table_keyboard_and_chart(show, network):
    page = show(network, "#station=7105")
    assert open_name(page) == "7105"
    page.get_by_role("button", name="Next").click()
    page.wait_for_selector("#station-name:has-text('7810')")
    page.keyboard.press("Enter")  # the button has kept the focus
    page.wait_for_selector("#station-name:has-text('7839')")
    page.keyboard.press("Escape")  # while its charts are being drawn
    assert page.locator("#station-view").is_hidden()

    link = page.locator("#station-table").get_by_role("link", name="8834")
    link.focus()
    page.keyboard.press("Enter")
    assert open_name(page) == "8834"
    assert page.locator("#station-view h3").all_text_contents()[-1].endswith("Range · By station")
    page.get_by_role("button", name="Close").click()
    assert link.evaluate("link => link === document.activeElement")

    page.locator('[aria-label^="By station"]').click(position={"x": 160, "y": 100})
    assert open_name(page) in NAMES
    page.evaluate("location.hash = 'station=100%'")
    page.wait_for_selector("text=This report has no station of that name")


def test_a_table_is_filtered_and_sorted(show, tmp_path):
    names, heights = ["S10", "S9", "T1", "T2", "s1"], [900.0, -20.0, np.nan, 1200.0, 5.0]
    page = show(make_folder(tmp_path, names, height_m=heights))
    page.click("#station-table th:nth-child(4)")
    assert column(page, 4) == ["-20.000", "5.000", "900.000", "1,200.000", ""]
    page.click("#station-table th:nth-child(4)")
    assert column(page, 4) == ["1,200.000", "900.000", "5.000", "-20.000", ""]
    page.locator("#stations input").press_sequentially("s")
    page.click("#station-table th:nth-child(1)")
    assert column(page, 1) == ["s1", "S9", "S10"]
    assert page.locator("#stations [role=status]").text_content() == "3 of 5 rows match “s”"
    page.fill("#stations input", "1 s")
    assert column(page, 1) == ["s1", "S10"]
    page.fill("#stations input", "")
    assert len(column(page, 1)) == 5


def test_names_with_markup_stay_text(show, tmp_path):
    names = [*HOSTILE, "$$x$$", r"\(y\) @z"]
    warnings = [{"cause": f"station {name} is odd", "count": 1, "first": None} for name in names]
    make_budget(tmp_path, names, places=PLACES, summary={"warnings": warnings})
    add_residuals(tmp_path, names, 2000, [("range", "$$m$$")], satellites=names)
    add_terms(tmp_path, names, 3, scope="survey", satellites=names[:2])
    page = show(tmp_path)
    assert column(page, 1) == names
    assert {"$$x$$", r"\(y\) @z", "$$m$$", "</script><i…"} <= set(page.evaluate("[...painted]"))
    assert "$$x$$" in page.locator(MAP).evaluate(LAYERS, "labels")[0]["text"]
    page.mouse.move(*dot(page, 0))
    page.wait_for_selector(".bk-tooltip-content")
    assert names[0] in page.locator(".bk-tooltip-content").first.text_content()
    for name in names[0], names[2]:
        page.locator("#station-table").get_by_role("link", name=name).click()
        assert open_name(page) == name and page.url.endswith(quote(name, safe="'()"))
        assert page.locator("#station-view li").all_text_contents() == [f"station {name} is odd"]
        assert page.locator("img, b").count() == 0
        page.keyboard.press("Escape")
    assert page.title() == f"netadj: {tmp_path.name}"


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
    from matplotlib.image import imread

    bare = {"semi_major_m": 0.0, "shift_east_m": 0.0, "shift_north_m": 0.0}
    page = show(make_folder(tmp_path, ["land", "sea"], [land, sea], **bare))
    is_land = []
    for place in 0, 1:
        x, y = dot(page, place)
        page.screenshot(path=tmp_path / "shot.png")
        red, _, blue = imread(tmp_path / "shot.png")[round(y) + 8, round(x) - 8, :3]
        is_land.append(red > blue)
    assert is_land == [True, False]


def test_ellipses_and_arrows_point_the_right_way(show, tmp_path):
    sizes = {"semi_minor_m": 0.001, "major_azimuth_deg": [0.0, 90.0]}
    shifts = {"shift_east_m": [0.0, -1.0], "shift_north_m": [1.0, 0.0]}
    page = show(make_folder(tmp_path, ["N", "W"], [(5, 50), (6, 50)], **sizes, **shifts))
    ellipses, arrows = (
        page.locator(MAP).evaluate(LAYERS, each)[0] for each in ("ellipses", "arrows")
    )
    widths, heights = np.ptp(ellipses["xs"], axis=1), np.ptp(ellipses["ys"], axis=1)
    assert heights[0] > 4 * widths[0] and widths[1] > 4 * heights[1]
    assert arrows["ys"][0][1] < arrows["ys"][0][0] - 10  # y is downwards
    assert arrows["xs"][1][1] < arrows["xs"][1][0] - 10


def test_a_narrow_screen_and_paper(show, network):
    add_series(network, NAMES, 8)
    page = show(network, viewport={"width": 375, "height": 700})
    fits = "element => element.scrollWidth <= innerWidth"
    assert page.locator("html").evaluate(fits)
    page.pdf()  # without having scrolled to any chart
    page.emulate_media(media="print")
    assert page.locator(".printed:visible").count() == page.locator(".canvas").count() == 14
    assert all(page.locator(".printed").evaluate_all(HAS_COLOUR))
    page.emulate_media(media="screen")
    page.locator("#station-table a").first.click()
    assert open_name(page) == "7090" and page.locator("#station-view").evaluate(fits)
    assert page.locator("#station-view figcaption").all_text_contents()[:3] == [
        "East",
        "North",
        "Up",
    ]


def test_without_javascript_the_tables_remain(show, network):
    page = show(network, java_script_enabled=False)
    assert page.locator("h1").inner_text() == "Converged in iteration 2"
    assert column(page, 1) == NAMES
    assert "needs JavaScript" in page.locator(MAP).inner_text()


def test_500_stations(show, tmp_path):
    names = [f"S{k:04}" for k in range(500)]
    add_residuals(make_budget(tmp_path, names), names, 500_000)
    page = show(tmp_path)
    assert column(page, 1) == names
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.locator(MAP).evaluate(LAYERS, "labels")[0]["text"] == []
    zoom(page, *dot(page, 77), turns=4)
    assert "S0077" in page.locator(MAP).evaluate(LAYERS, "labels")[0]["text"]
    page.mouse.click(*dot(page, 77))
    assert open_name(page) == "S0077"
