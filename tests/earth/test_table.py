import numpy as np
import pytest

from netadj.earth import table
from netadj.earth.table import NODE_NS, check_covered, earth_table, node_values, orientation_span
from netadj.earth.time import DAY_NS, iso, parse_time
from netadj.errors import InputError


def test_intervals_years_apart_take_only_their_own_nodes():
    first = np.array([parse_time(f"{day}T01:30") for day in ("2020-01-01", "1990-01-01") * 2])
    node, values = earth_table(first, first + np.array([0, 0, NODE_NS, 0]))
    old, new = first[1] // NODE_NS, first[0] // NODE_NS
    assert node.tolist() == [*range(old - 1, old + 3), *range(new - 1, new + 4)]
    assert values.flags.c_contiguous


def test_a_node_has_the_same_bits_in_any_company():
    node = parse_time("2011-03-11") // NODE_NS + 37 * np.arange(50)
    alone = np.vstack([node_values(node[i : i + 1]) for i in range(len(node))])
    assert node_values(node).tobytes() == alone.tobytes()


def test_nodes_are_computed_once_and_handed_out_as_copies(monkeypatch):
    first = np.array([parse_time("2003-05-06")])
    values = earth_table(first, first + DAY_NS).values
    expected = values.copy()
    values[:] = 0
    monkeypatch.delattr(table, "node_values")
    np.testing.assert_array_equal(earth_table(first, first + DAY_NS).values, expected)


def test_a_late_date_says_what_to_do():
    last = orientation_span()[1]
    with pytest.raises(InputError) as error:
        check_covered([last, parse_time("2200-01-02")], "passes.csv", 7)
    for part in ("passes.csv, line 7", "2200-01-02", iso(last)[:10], "upgrade astropy-iers-data"):
        assert part in str(error.value)


def test_an_early_date_is_refused():
    early = np.array([orientation_span()[0] - 1])
    with pytest.raises(InputError, match="check the date"):
        earth_table(early, early + DAY_NS)
