"""Other programs read the contributions."""

import re

import numpy as np
import pytest
import zarr

import netadj
from tests.conftest import ROOT


@pytest.fixture(scope="module", params=["m", "unit"])
def adjusted(request, adjust, network, tmp_path_factory):
    """A folder, and the unit of its global parameters."""
    out = tmp_path_factory.mktemp("out")
    stable_clocks = {"default.timing.scope": "survey"}
    adjust(network, out, overrides=stable_clocks if request.param == "unit" else {})
    return out, request.param


def test_the_manuals_example_gives_what_read_contribution_does(adjusted):
    out, _ = adjusted
    example = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/reference/store.md").read_text(), re.S
    )[-1]
    found = {}
    exec(example.replace("DIR", str(out)), found)
    wanted = netadj.read_contribution(out, found["name"])
    assert found["parameters"].parameter.values.tolist() == wanted.unknowns
    assert (found["parameters"].value.values == wanted.values).all()
    assert (found["right_side"] == wanted.right_side).all()
    scale = np.sqrt(found["half"].diagonal())
    assert np.abs((found["matrix"] - wanted.matrix) / np.outer(scale, scale)).max() < 1e-12


@pytest.mark.parametrize("iterations", [1, 2])
def test_a_run_that_is_cut_short_has_named_arrays_too(adjust, network, tmp_path, iterations):
    result = adjust(network, tmp_path, overrides={"convergence.max_iterations": iterations})
    assert not result.converged
    (reduction,) = tmp_path.glob("store.zarr/*.reduction.*")
    assert zarr.open_group(reduction / "contributions", mode="r")["right_side"][:].any()


def test_every_array_has_dimensions_and_units(adjusted):
    out, unit = adjusted
    (reduction,) = out.glob("store.zarr/*.reduction.*")
    root = zarr.open_group(out / "store.zarr", mode="r")
    group = root[f"{reduction.name}/contributions"]
    assert root.attrs["netadj_format"] == 2
    arrays = dict(group.arrays())
    assert len(arrays) == 14
    for array in arrays.values():
        assert len(array.metadata.dimension_names) == array[:].ndim
        assert array.attrs["units"]
    assert group["sparse_values"].attrs["units"] == f"{unit}-2"
    assert set(group["unit"][:].tolist()) == ({"m"} if unit == "m" else {"m", "s"})
    assert group["solved"][:].all()
