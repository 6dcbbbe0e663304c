"""The stores of every release open whole, and give the stations that they gave then."""

import pytest

from tests.copies import Copy
from tests.promises.checks import check_all, check_opens, check_updates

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
