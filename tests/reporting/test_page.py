import hashlib
import re
import subprocess
import sys

import numpy as np
import pytest

import netadj
from netadj.reporting import assets
from netadj.reporting.markup import tag
from netadj.results.overview.tables import TalliedFolder
from tests.cli.run import call
from tests.reporting.folders import HOSTILE, START, add_residuals, make_budget, make_folder, write
from tests.reporting.pages import charts, page_of, record, sections, without_scripts, words


def test_the_verdict_comes_first_and_nothing_left_out_is_hidden(tmp_path):
    page = page_of(make_folder(tmp_path, summary={"converged": False}))
    assert words(page).startswith("NOT converged in iteration 2 Nothing moves.")
    assert "fails the global test (0.9500 to 1.0500): the data fit worse" in words(page)
    assert "range 4.00 mm; range rate 2.00 mm/s; plate 0.700 arcsec" in words(page)
    for text in "sigma 60 6.00", "no orbit 40 4.00", "P7 its orbit runs away", "a.crd, line 4":
        assert text in words(page, "left-out")


def test_names_stay_text(tmp_path):
    add_residuals(make_budget(tmp_path, HOSTILE), HOSTILE, 100, satellites=HOSTILE)
    page = page_of(tmp_path)
    assert page.count("</script") == 3
    assert not re.search("<img|<b>|<script", without_scripts(page))
    assert record(page, "station-view")["names"] == HOSTILE
    for section in "stations", "error-budget", "residuals":
        assert all(f" {name} " in words(page, section) for name in HOSTILE)


def test_a_name_cannot_leave_an_attribute():
    assert tag("svg", aria_label='"><img src=x.png>') == (
        '<svg aria-label="&#34;&gt;&lt;img src=x.png&gt;"></svg>'
    )


def test_the_sums_equal_those_of_pandas(tmp_path):
    names = ["A", "B", "C"]
    add_residuals(make_folder(tmp_path), names, 300_000, satellites=["G07", "E02", "G01", "G30"])
    found = TalliedFolder(tmp_path).overview.residuals
    rows = netadj.Result(tmp_path).residuals
    assert list(found) == [("wobble", "furlong"), ("range", "m")]  # as they first appear
    for (name, _), each in found.items():
        own = rows[rows.observable == name]
        used = own[own.used]
        for title, by_name in ("station", each.by_station), ("satellite", each.by_satellite):
            assert by_name.names.tolist() == sorted(set(own[title]))
            rejected = own[~own.used].groupby(title).size()
            assert by_name.rejected.count.tolist() == rejected[by_name.names].tolist()
            means = used.groupby(title).residual.mean()
            assert by_name.used.mean == pytest.approx(means[by_name.names].tolist())
        scatter = used.groupby(used.elevation_deg // 2).residual.std(ddof=0)
        assert each.by_elevation.scatter == pytest.approx(scatter)
        by_time = used.groupby(used.time.dt.floor("4096s")).residual
        assert each.by_time.count.tolist() == by_time.size().tolist()
        assert each.by_time.mean == pytest.approx(by_time.mean())
        assert len(each.sample) == 2500
        assert np.isin(each.sample.residual, own.residual).all()
    text = words(page_of(tmp_path), "residuals")
    assert re.search(r"Wobble .* RMS is 1\.02 furlong.* Range .* RMS is 10\.1 mm", text)


@pytest.mark.parametrize(("passes", "count"), [(2, 6), (5, 0)])
def test_an_error_budget(tmp_path, passes, count):
    page = page_of(make_budget(tmp_path, passes=passes))
    text = words(page, "error-budget")
    assert "is 8.66 mm in total, 1.67 times the 5.20 mm of noise alone" in text
    assert text.count("total 5.0 5.0 5.0 8.7 100 gm survey 4.0 4.0 4.0 6.9 64.0 noise") == 2
    assert "gm, mm tide, mm A 8.7 5.2 1.67 6.9 0.0" in text
    assert len(re.findall(r"P\d: (radial|along|cross)", text)) == count
    assert "limited by gm limited by noise" in words(page, "map")
    drawn = record(page, "map")
    first, second, third = (drawn["styles"][int(k)] for k in drawn["style"])
    assert first == second
    assert first["colour"] != third["colour"] and first["marker"] != third["marker"]
    total, noise = (np.hypot(*each["major"].values()) for each in drawn["ellipses"])
    assert noise == pytest.approx(total / 2, abs=0.1)


def test_a_plan_is_called_a_prediction(tmp_path):
    add_residuals(make_budget(tmp_path, summary={"planned": True}), ["A"], 10)
    page = page_of(tmp_path)
    assert words(page).startswith("A prediction")
    assert sections(page) == ["map", "stations", "error-budget", "left-out", "settings"]
    assert not re.search("shift|sigma0|residuals", words(page), re.IGNORECASE)
    (tmp_path / "summary.json").write_text('{"planned": true}')
    assert "limited by gm" in page_of(tmp_path)


def test_constraints_noise_and_spectra(tmp_path):
    tie = {"name": "tie", "quantity": "distance", "value_m": 12.5, "residual_m": 0.25, "sigma_m": 1}
    make_folder(tmp_path, summary={"constraints": [tie]})
    whose = {"station": np.array(["A"]), "instrument": np.array(["laser"]), "kind": np.array(["r"])}
    write(tmp_path / "noise.csv", whose | {"sigma_factor": np.array([1.5])})
    waves = {"cycles_a_sample": np.array([0, 0.5]), "density": np.array([4, 0.5])}
    write(tmp_path / "spectrum.csv", {k: v.repeat(2) for k, v in whose.items()} | waves)
    page = page_of(tmp_path)
    assert "tie distance 12.5000 m 0.250 m 1.00 m" in words(page, "datum")
    assert re.search("A laser r 1.50 Spectra of 1 of 1 group .* A laser r$", words(page, "noise"))
    (line,) = charts(page)["Spectra of 1 of 1 group"]["marks"]
    assert 10 ** line["y"] == pytest.approx([4, 0.5], rel=1e-3)


@pytest.mark.parametrize(
    ("integers", "text"),
    [
        ({"possible": 2000, "fixed": 1943, "share": 0.9715, "rounds": 2}, "fixed: 1,943 of 2,000"),
        ({"possible": 0, "fixed": 0, "share": 0.0, "rounds": 0}, "Integers none fixed"),
        (None, "this is a float solution"),
    ],
)
def test_a_gnss_run(tmp_path, integers, text):
    summary = {"rms": {"phase_m": 0.01, "code_m": 1.0}} | (
        {"integers": integers} if integers else {}
    )
    make_folder(tmp_path, summary=summary)
    kinds = ("phase", "m"), ("code", "m")
    add_residuals(tmp_path, ["A", "B"], 1000, kinds, satellites=["G05", "E11"])
    page = page_of(tmp_path)
    assert text in words(page) and "3 stations, 12 epochs" in words(page)
    assert "passes" not in words(page, "convergence")
    assert "Epochs set aside" in words(page, "left-out")
    for chart in "By elevation", "By satellite, largest RMS first":
        assert words(page, "residuals").count(chart) == len(kinds)


def test_one_satellite_gets_no_chart_and_ranges_no_integers(tmp_path):
    add_residuals(make_folder(tmp_path), ["A", "B"], 100)
    text = words(page_of(tmp_path))
    assert "By station" in text and "By satellite" not in text
    assert "12 passes" in text and "Integers" not in text


def test_an_instrument_that_the_report_has_never_heard_of(tmp_path):
    rms = {"phase_cycles": 0.02, "phase_rate_cycles_s": 0.003, "clock_lag_s": 3e-11}
    make_folder(tmp_path, summary={"rms": rms})
    add_residuals(tmp_path, ["A"], 100, kinds=[("phase_rate", "cycles/s")])
    term = {
        "station": "A",
        "instrument": "receiver",
        "satellite": "",
        "time": START,
        "span": "",
        "term": "wind_up",
    }
    term |= {"value": 0.5, "sigma": 0.25, "unit": "cycles", "scope": "survey"}
    write(tmp_path / "coefficients.csv", {title: np.array([cell]) for title, cell in term.items()})
    page = page_of(tmp_path)
    assert "phase 0.0200 cycles; phase rate 0.00300 cycles/s; clock lag 3e-11 s" in words(page)
    assert re.search(r"Phase rate .* RMS is [\d.]+ cycles/s", words(page, "residuals"))
    assert "A receiver wind_up 0.500 0.250 cycles" in words(page, "error-coefficients")


def test_a_solution_without_passes(tmp_path):
    make_folder(tmp_path, summary={"sigma0": None, "rms": {}, "history": []})
    write(tmp_path / "residuals.parquet", {})
    page = page_of(tmp_path)
    assert sections(page) == ["map", "stations", "left-out", "settings"]
    assert "Sigma0 undefined" in words(page)


def test_stations_that_are_fixed_or_not_determined(tmp_path):
    blank = [0, np.nan]
    make_folder(tmp_path, ["A", "B"], sigma_up_m=blank, semi_major_m=blank, shift_east_m=blank)
    page = page_of(tmp_path)
    assert "fixed not determined" in words(page, "map")
    assert record(page, "map")["ellipses"] == []
    assert not re.search(r"\bnan\b", words(page), re.IGNORECASE)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("summary.json", None, "no finished adjustment"),
        ("summary.json", "{", "not a summary"),
        ("summary.json", "{}", "the results lack 'converged'"),
        ("stations.csv", None, "stations.csv is missing"),
        ("stations.csv", "a,b\n1", "cannot be read"),
        ("residuals.parquet", "PAR1", "cannot be read"),
    ],
)
def test_a_damaged_folder(tmp_path, capsys, name, content, message):
    path = make_folder(tmp_path) / name
    path.unlink() if content is None else path.write_text(content)
    status, _, error = call(capsys, "report", tmp_path)
    assert status == 2
    assert message in error


def test_the_report_imports_nothing_slow(tmp_path):
    add_residuals(make_folder(tmp_path), ["A"], 10)
    code = "import sys, netadj; netadj.report(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, tmp_path], text=True).split()
    slow = {"numba", "pandas", "scipy", "zarr", "dask", "pyarrow.compute", "bokeh"}
    assert set(loaded) & slow == set()


def test_the_library_comes_from_its_package_with_its_licence(tmp_path, monkeypatch):
    page = page_of(make_folder(tmp_path))
    assert page.count("Copyright (c) Anaconda, Inc., and Bokeh Contributors") == 2
    assets.scripts.cache_clear()
    monkeypatch.setattr(assets, "find_spec", lambda name: None)
    with pytest.raises(netadj.NetadjError, match="install bokeh"):
        netadj.report(tmp_path)
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == page


def test_one_iteration_has_no_convergence_to_show(tmp_path):
    only = {"iteration": 1, "sigma0": 1.0, "shift_m": 0.0, "effect_m": 0.0, "rejected": 0}
    assert "convergence" not in sections(
        page_of(make_folder(tmp_path, summary={"history": [only]}))
    )


@pytest.mark.slow
def test_each_run_writes_it_unless_told_not_to(client, network, tmp_path):
    out, options = tmp_path / "out", {"client": client, "progress": False}
    netadj.adjust(network, out, store=tmp_path / "elsewhere", **options)
    page = (out / "report.html").read_text(encoding="utf-8")
    digest = hashlib.sha256((network.parent / "stations.csv").read_bytes()).hexdigest()
    assert f"stations.csv {digest}" in words(page, "settings")
    assert "default.sigma_m 0.05" in words(page, "settings")
    assert "range bias (zero_set) track" in words(page, "error-coefficients")
    netadj.resume(out, report=False, **options)
    assert not (out / "report.html").exists()
    netadj.combine([out], tmp_path / "both", **options)
    page = (tmp_path / "both/report.html").read_text("utf-8")
    settings = words(page, "settings")
    assert "elsewhere" in settings and "default.position." in settings
    assert not re.search(r"input\.|model\.|default\.sigma_m|zero_set", settings)
    assert "convergence" not in sections(page)


@pytest.mark.parametrize(
    "command", ["demo --out D", "adjust P --out D", "resume D", "combine A --out D"]
)
def test_no_report_on_the_command_line(command, monkeypatch, capsys):
    def refuse(*_, report, **__):
        raise netadj.InputError(f"report={report}")

    monkeypatch.setattr(netadj, command.split()[0], refuse)
    assert "report=True" in call(capsys, *command.split())[2]
    assert "report=False" in call(capsys, *command.split(), "--no-report")[2]
