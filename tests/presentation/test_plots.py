"""What the plots draw, read back from their axes."""

import io
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure
from matplotlib.quiver import Quiver

import netadj
from netadj.presentation.plots import residuals
from tests.presentation.conftest import MARKUP
from tests.reporting.folders import add_residuals, make_folder, write


def drawn_texts(ax):
    """A formula would be drawn glyph by glyph, or fail."""
    svg = io.StringIO()
    with mpl.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg, format="svg")
    return [each.text for each in ElementTree.fromstring(svg.getvalue()).findall(".//{*}text")]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def only(ax, kind):
    (found,) = (each for each in ax.collections if isinstance(each, kind))
    return found


def test_markup_in_a_name_stays_text(marked, marked_series, ax):
    left, right, *rest = ax.figure.subplots(1, 2 + 2 * len(MARKUP))
    assert marked.plot_map(labels=True, ax=left) is left
    assert netadj.compare(marked, marked_series).plot_residuals(ax=right) is right
    for name in MARKUP:
        marked.plot_residuals(name, ax=rest.pop())
        marked_series.plot_series(name, ax=rest.pop())
    texts = [text.partition(": RMS")[0] for text in drawn_texts(ax) if text]
    assert [texts.count(name) for name in MARKUP] == [4] * len(MARKUP)


def test_the_map_draws_shifts_and_ellipses_to_the_scale_of_its_key(tmp_path, ax):
    shifts = {"shift_east_m": [0.02, 0, 60], "shift_north_m": [0, -0.02, 0]}
    result = netadj.Result(make_folder(tmp_path, **shifts))
    result.plot_map(ax=ax)
    assert legend(ax) == ["one sigma of 10 mm", "shift of 50 mm\n(hollow: off scale)"]
    circle, arrow = (each.get_markersize() for each in ax.get_legend().legend_handles)
    arrows, ellipses = only(ax, Quiver), only(ax, EllipseCollection)
    assert arrows.U.tolist() == pytest.approx([arrow * 20 / 50, 0, arrow * 180 / 50])
    assert arrows.V.tolist() == pytest.approx([0, -arrow * 20 / 50, 0])
    assert ellipses.get_offsets().tolist() == pytest.approx(
        result.stations[["longitude_deg", "latitude_deg"]].to_numpy()
    )
    ellipses._set_transforms()
    major, minor = ellipses.get_transforms()[0, :2, :2].T * 72 / ax.figure.dpi
    assert np.degrees(np.arctan2(*major)) == pytest.approx(30)  # east of north
    assert [np.hypot(*major), np.hypot(*minor)] == pytest.approx([circle / 2, circle / 4])


@pytest.mark.slow
def test_a_lake_is_not_land(tmp_path, ax):
    netadj.Result(make_folder(tmp_path, ["A", "B"], [(40, 35), (60, 50)])).plot_map(ax=ax)
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    red = np.asarray(canvas.buffer_rgba())[::-1, :, 0]
    caspian, desert = ax.transData.transform([(50.5, 42), (60, 41)]).astype(int)
    assert red[tuple(caspian[::-1])] == 255 > red[tuple(desert[::-1])]


@pytest.mark.parametrize(
    "places", [[(179, -17), (-178, -16)], [(-1, 51), (2, 49)], [(10, 89.9)], [(5, 5), (5.001, 5)]]
)
def test_a_region_fills_the_map(tmp_path, ax, places):
    netadj.Result(make_folder(tmp_path, list("AB")[: len(places)], places)).plot_map(ax=ax)
    (west, east), (south, north) = ax.get_xlim(), ax.get_ylim()
    assert all(west < x < east and south < y < north for x, y in ax.lines[0].get_xydata())
    assert north - south < 25


def test_residuals_are_those_of_the_station_and_the_observable(tmp_path, ax):
    add_residuals(make_folder(tmp_path), "ABC", 600)
    result = netadj.Result(tmp_path)
    rows = result.residuals.query("station == 'B' and observable == 'range'")
    used = rows[rows["used"]]
    result.plot_residuals("B", observable="range", ax=ax)
    assert ax.lines[0].get_ydata() == pytest.approx(1000 * used["residual"].to_numpy())
    assert (ax.lines[0].get_xdata() == used["time"].dt.tz_localize(None).to_numpy()).all()
    assert legend(ax) == [f"{len(used)} used", f"{len(rows) - len(used)} rejected"]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("time (UTC)", "range residual (mm)")

    ax.clear()
    result.plot_residuals("B", observable="range", by="elevation", normalised=True, ax=ax)
    assert ax.lines[0].get_xdata() == pytest.approx(used["elevation_deg"].to_numpy())
    assert ax.lines[0].get_ydata() == pytest.approx((used["residual"] / used["sigma"]).to_numpy())


@pytest.mark.slow
def test_a_long_table_is_sampled_throughout_and_a_blunder_stays_at_the_edge(
    tmp_path, ax, monkeypatch
):
    monkeypatch.setattr(residuals, "MOST_POINTS", 1000)
    table = add_residuals(make_folder(tmp_path), "ABC", 140_000, kinds=[("range", "m")])
    table["used"][:], table["used"][5], table["residual"][5] = True, False, 1e4
    write(tmp_path / "residuals.parquet", table)
    netadj.Result(tmp_path).plot_residuals(ax=ax)
    assert legend(ax) == ["139,999 used (1,000 drawn)", "1 rejected; triangles are off scale"]
    rms = np.sqrt(np.mean(table["residual"][table["used"]] ** 2))
    assert ax.get_title() == f"All stations: RMS {1000 * rms:.1f} mm"
    assert np.mean(ax.lines[0].get_xdata() < table["time"][70_000]) == pytest.approx(0.5, abs=0.06)
    assert ax.get_ylim()[1] < 200


@pytest.mark.parametrize("helmert", [True, False])
def test_a_series_is_drawn_with_its_sigmas(marked_series, ax, helmert):
    table, title = ("series_residuals", "up_m") if helmert else ("series", "change_up_m")
    rows = marked_series.table(table).query("station == 'S0005'")
    marked_series.plot_series("S0005", component="up", helmert=helmert, ax=ax)
    factor = 1000 if ax.get_ylabel().endswith("(mm)") else 1
    line, _, (bars,) = ax.containers[0]
    values = np.array(line.get_ydata(), float)
    assert values[np.isfinite(values)] == pytest.approx(factor * rows[title].to_numpy())
    lengths = [np.ptp(each[:, 1]) for each in bars.get_segments() if len(each)]
    assert lengths == pytest.approx(2 * factor * rows["sigma_up_m"].to_numpy())


def test_a_comparison_marks_the_station_that_is_far_off(marked, tmp_path, ax):
    moved = marked.stations[["x_m", "y_m", "z_m"]] + np.random.default_rng(0).normal(
        0, 0.01, (10, 3)
    )
    moved.loc["S0007", "z_m"] += 50
    moved.to_csv(tmp_path / "moved.csv")
    comparison = netadj.compare(marked, tmp_path / "moved.csv")
    comparison.plot_residuals(ax=ax)
    names = [each.get_text() for each in ax.get_xticklabels()]
    drawn = dict(zip(names, ax.lines[0].get_ydata(), strict=True))
    assert drawn["S0005"] == pytest.approx(1000 * comparison.residuals.loc["S0005", "east_m"])
    assert legend(ax)[-1] == "not in the fit; triangles are off scale"
    assert len(ax.patches) == 1
    assert ax.get_ylim()[1] < 200


def test_mistakes_are_explained(marked, marked_series, tmp_path):
    plan = netadj.Result(make_folder(tmp_path, summary={"planned": True}))
    for call, message in (
        (lambda: marked.plot_residuals("s0007"), "no station 's0007'; did you mean 'S0007'"),
        (lambda: marked_series.plot_series("S007"), "did you mean 'S0007'"),
        (lambda: netadj.compare(marked, marked).plot_residuals("s0007"), "did you mean 'S0007'"),
        (lambda: marked.plot_residuals(observable="ranges"), "did you mean 'range'"),
        (lambda: marked.plot_residuals(by="elev"), "did you mean 'elevation'"),
        (lambda: marked_series.plot_series("S0007", component="z"), "are east, north, up"),
        (lambda: marked.plot_series("S0007"), "not a series"),
        (netadj.Result(make_folder(tmp_path / "bare")).plot_residuals, "parquet is missing"),
        (plan.plot_residuals, "a plan has no residuals"),
    ):
        with pytest.raises(netadj.InputError, match=message):
            call()


@pytest.mark.parametrize("station", [7090, np.float64(7090), xr.DataArray(["7090"])[0]])
def test_a_station_may_be_named_by_a_number_or_a_label(tmp_path, ax, station):
    add_residuals(make_folder(tmp_path, ["7090", "B"]), ["7090", "B"], 20)
    assert netadj.Result(tmp_path).plot_residuals(station, ax=ax).get_title().startswith("7090:")


def test_axes_that_cannot_take_a_plot_are_refused(tmp_path):
    result, figure = netadj.Result(make_folder(tmp_path)), Figure()
    for wrong in figure, figure.subplots(2), figure.add_subplot(projection="mollweide"):
        with pytest.raises(netadj.InputError, match="ax must be"):
            result.plot_map(ax=wrong)
