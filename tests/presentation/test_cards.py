"""The text and HTML forms of the public objects."""

import copy
import json
import pickle
import shutil
from html.parser import HTMLParser
from pathlib import Path

import pytest

import netadj
from netadj.cards import Tone
from tests.presentation.conftest import MARKUP

OUR_TAGS = {"div", "table", "tr", "th", "td", "br", "details", "summary"}


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.opened, self.closed, self.text = [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.opened.append(tag)

    def handle_endtag(self, tag):
        self.closed.append(tag)

    def handle_data(self, data):
        self.text += data + "\n"


def forms(thing):
    return repr(thing), Parsed(thing._repr_html_()).text


def with_summary(result, folder, **changes):
    folder.mkdir()
    (folder / "summary.json").write_text(json.dumps(result.summary | changes))
    return netadj.Result(folder)


def test_a_result_gives_its_verdict_sigma0_and_sizes(marked):
    assert type(marked) is netadj.Result
    assert repr(marked).startswith(f"Result({str(marked.directory)!r})\n")
    for form in forms(marked):
        assert f"Converged in iteration {marked.summary['iterations']}" in form
        assert f"{marked.summary['sigma0']:.4f}" in form
        assert "10 stations, 30 passes" in form
        assert f"{marked.summary['observations']['used']:,} used" in form
    assert len(repr(marked).splitlines()) < 10


def test_a_bad_run_says_so_and_many_warnings_are_folded(marked, tmp_path):
    warnings = [{"cause": f"cause {k}", "count": 2, "first": "a.crd"} for k in range(40)]
    aside = [{"pass": "P7", "reason": "its orbit runs away"}]
    bad = with_summary(
        marked,
        tmp_path / "bad",
        converged=False,
        bad_fit="wild",
        warnings=warnings,
        set_aside=aside,
    )
    for form in forms(bad):
        for part in "NOT converged", "BAD: wild", "cause 0 (2 times; first in a.crd)", "35 more":
            assert part in form
        assert "P7: its orbit runs away" in form
    assert ["cause 39" in form for form in forms(bad)] == [False, True]
    assert Tone.BAD.value in bad._repr_html_()
    assert Tone.BAD.value not in marked._repr_html_()


def test_a_series_gives_its_spans_and_shows_itself_without_its_folder(marked_series, tmp_path):
    spans = f"{marked_series.summary['series']['spans']} spans of"
    assert all(spans in form and "repeatability" in form for form in forms(marked_series))
    moved = netadj.Result(shutil.copytree(marked_series, tmp_path / "copy"))
    shutil.rmtree(moved)
    moved.summary.clear()
    assert all(spans in form and "Converged" in form for form in forms(moved))


def test_what_is_damaged_still_has_a_repr(marked, tmp_path):
    damaged = with_summary(marked, tmp_path / "damaged", unknowns=None), netadj.Comparison({})
    for thing in (*damaged, netadj.Result.__new__(netadj.Result)):
        assert all("cannot be shown" in form for form in forms(thing))


def test_a_result_can_be_copied_and_pickled(marked):
    for other in copy.deepcopy(marked), pickle.loads(pickle.dumps(marked)):
        assert repr(other) == repr(marked)


def test_a_comparison_gives_its_parameters(marked, tmp_path):
    moved = marked.stations[["x_m", "y_m", "z_m"]] + [0.25, 0, 0]
    moved.to_csv(tmp_path / "moved.csv")
    for form in forms(netadj.compare(marked, tmp_path / "moved.csv")):
        assert "10 stations in common" in form
        assert "250.000" in form
        assert "0.0, 0.0, 0.0 mm in east, north and up" in form


def test_normal_equations_show_their_size_and_not_their_numbers(marked):
    for form in forms(netadj.read_normals(marked)):
        assert "30 by 30" in form
        assert len(form) < 300


@pytest.mark.parametrize("name", MARKUP)
def test_markup_in_a_name_stays_text(marked, tmp_path, name):
    marked.stations.drop(name)[["x_m", "y_m", "z_m"]].to_csv(tmp_path / "fewer.csv")
    warning = {"cause": f"station {name} is odd\x1b[2J", "count": 1, "first": None}
    things = [
        with_summary(marked, tmp_path / "warned", warnings=[warning]),
        netadj.compare(marked, tmp_path / "fewer.csv"),
        netadj.NormalEquations([f"{name}:x"], *[marked.covariance] * 3),
        netadj.Draft(Path("project.toml"), {"stations": [name]}, {name: "unknown"}, [name]),
        netadj.Fetched(missing=[name], warnings=[name] * 7),
    ]
    for thing in things:
        html = thing._repr_html_()
        parsed = Parsed(html)
        assert name in parsed.text
        assert name in repr(thing)
        assert "\x1b" not in repr(thing) + html
        assert set(parsed.opened) <= OUR_TAGS
        assert parsed.closed.count("table") == 1
        assert "tex2jax_ignore mathjax_ignore" in html.partition(">")[0]
