"""The stores of every release open whole, and give the stations that they gave then."""

import json

import pytest

import netadj
from tests.copies import Copy
from tests.promises.checks import check_all, check_opens, check_updates
from tests.promises.samples import SAMPLES, project_of

QUICK = ["finished", "interrupted", "updated", "combined", "survey"]
SLOW = [pytest.param(name, marks=pytest.mark.slow) for name in ("mixed", "long-arc", "geometric")]


@pytest.mark.parametrize("name", QUICK + SLOW)
def test_a_released_store_opens(released, client, name):
    check_opens(released, name, client)


@pytest.mark.parametrize("name", ["finished", "interrupted", "survey"])
def test_a_released_store_of_ranges_is_updated(released, client, name):
    check_updates(released, name, client)


@pytest.mark.slow
def test_every_store_that_a_release_writes_here(rewritten, client):
    check_all(rewritten(), client)


@pytest.mark.slow
def test_they_all_still_open_once_settings_and_columns_are_added(rewritten, tmp_path):
    later = Copy(tmp_path)
    later.add_field("project/schema.py", "Physics", "planets: bool = False")
    later.add_field("tracking/model.py", "Model", "planets: bool = False")
    later.add_field("project/schema.py", "WeightRule", "floor: float = 0.0")
    later.add_field("project/schema.py", "StationRule", "clock_s: float = 0.0")
    later.add_field("project/schema.py", "Project", "second_engine: Engine = Engine()")
    later.add_field("project/survey_schema.py", "Datum", "weighted: bool = False")
    later.replace("tracking/tables.py", "import Columnar", "import Columnar, added")
    later.add_field("tracking/tables.py", "RowTable", "clock: Floats = added(0.0)")
    later.add_field(
        "tracking/tables.py", "SegmentTable", "antenna: Floats = added([0.0, 0.0, 1.0])"
    )
    printed = later.python("-m", "tests.promises.checks", rewritten())
    assert printed.startswith(str(tmp_path))


def test_reading_leaves_a_released_store_as_it_is(released):
    def contents():
        return {path: path.read_bytes() for path in out.glob("store.zarr/**/*") if path.is_file()}

    out = released / "out/finished"
    before = contents()
    assert netadj.verify(out) == []
    root = json.loads(before[out / "store.zarr/zarr.json"])
    assert netadj.status(out)["format_version"] == root["attributes"]["netadj_format"]
    assert netadj.read_contribution(out, 0).matrix.any()
    assert netadj.export(out, ["normals"])
    assert contents() == before


def test_a_released_store_is_mended(released, client):
    """Its input must come back with the old digest, and its reductions from the old steps."""
    out = released / "out/finished"
    then = netadj.read_contribution(out, 0)
    for kind in "input", "reduction":
        min(out.glob(f"store.zarr/*.{kind}.*/zarr.json")).unlink()
    assert len(netadj.verify(out)) == 2
    options = {"overrides": SAMPLES["finished"].keys, "progress": False, "report": False}
    mended = netadj.adjust(project_of(released, "finished"), out, client=client, **options)
    tasks = mended.summary["tasks"]
    assert tasks["inputs_rebuilt"] == tasks["replayed"] == 1
    assert netadj.verify(out) == []
    now = netadj.read_contribution(out, 0)
    assert now.matrix == pytest.approx(then.matrix, abs=1e-6 * then.matrix.max())
