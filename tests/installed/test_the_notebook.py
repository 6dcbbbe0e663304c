"""The example notebook, which is "docs/tutorials/notebook.md", in a kernel of the wheel."""

import re
import runpy

import numpy as np
import pytest

import netadj
from tests.conftest import ROOT
from tests.presentation.kernels import kernel, shown, streams

NOTEBOOK = ROOT / "examples/notebook.ipynb"


def test_the_notebook_is_its_tutorial():
    made = runpy.run_path(ROOT / "examples/make_notebook.py")["notebook_text"]()
    assert NOTEBOOK.read_text("utf-8") == made, "run python examples/make_notebook.py"


@pytest.mark.slow
def test_the_notebook_runs_and_shows_what_its_text_says(wheel, tmp_path):
    import nbformat

    notebook = nbformat.read(NOTEBOOK, 4)
    nbformat.validate(notebook)
    notebook.cells.append(nbformat.v4.new_code_cell("print(netadj.__file__)"))
    with kernel(notebook, tmp_path, wheel.python, wheel.variables) as client:
        for k, cell in enumerate(notebook.cells):
            client.execute_cell(cell, k)
    nbformat.write(notebook, tmp_path / "executed.ipynb")
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]

    def cell_with(source):
        (found,) = (cell for cell in cells if source in cell.source)
        return found

    def figure(pattern, text):
        return float(re.search(pattern, text)[1].replace(",", ""))

    assert streams(cells[-1])["stdout"].startswith(str(wheel.folder))
    assert [streams(cell)["stderr"] for cell in cells if "stderr" in streams(cell)] == []
    for cell in cells:
        assert len(shown(cell, "image/png")) == (".plot_" in cell.source), cell.source

    adjusting = cell_with("netadj.adjust(")
    progress, result = shown(adjusting, "text/html")
    assert "iteration 1" in progress
    assert "<progress" not in progress
    assert "Converged" in result
    text = shown(adjusting, "text/plain")[-1]
    assert figure(r"sigma0 +([\d.]+)", text) == pytest.approx(1, abs=0.02)
    spoilt = figure(r"([\d,]+) read", text) / 500
    assert figure(r"([\d,]+) rejected", text) == pytest.approx(spoilt, rel=0.1)

    assert "other_station" in shown(cell_with("covariance=True"), "text/html")[0]
    # The same sigma from the plain matrix, in which these two stations come first.
    saved = netadj.Result(tmp_path / "results")
    line = np.diff(saved.stations[["x_m", "y_m", "z_m"]].to_numpy()[:2], axis=0)[0]
    slope = np.concatenate([-line, line]) / np.linalg.norm(line)
    sigma = np.sqrt(slope @ saved.covariance[:6, :6] @ slope)
    assert streams(cell_with("xr.dot"))["stdout"] == f"sigma of the distance: {sigma:.3f} m\n"
    assert "40 stations in common" in shown(cell_with("netadj.compare("), "text/html")[0]
    assert "repeatability" in shown(cell_with("netadj.series("), "text/html")[-1]
    assert (tmp_path / "spans.nc").is_file()
