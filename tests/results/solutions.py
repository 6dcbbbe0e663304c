"""Whether two results have the same stations, Earth orientation and biases."""

import numpy as np
import pandas as pd

from tests.networks import XYZ

EARTH = ["pole_x_arcsec", "pole_y_arcsec", "length_of_day_s"]


def biases_of(result):
    table = result.coefficients.query("scope == 'survey' and term in ('zero_set', 'timing')")
    return table.set_index(["station", "term", "instrument", "satellite", "span"])


def estimates_of(result):
    """A row for each, with its value and its sigma."""
    biases = biases_of(result)[["value", "sigma"]]
    parts = {"bias": biases.set_axis(biases.index.map(":".join))}
    for table, titles in (result.stations, XYZ), (result.table("earth").set_index("time"), EARTH):
        for title in titles:
            columns = {"value": table[title], "sigma": table[f"sigma_{title}"]}
            parts[title] = pd.DataFrame(columns).dropna().rename(index=str)
    return pd.concat(parts).sort_index()


def assert_same_solution(result, other):
    """To a hundredth of a sigma, and with the same sigmas."""
    ours, theirs = estimates_of(result), estimates_of(other)
    assert ours.index.tolist() == theirs.index.tolist()
    assert {"bias", *XYZ, *EARTH} == set(ours.index.get_level_values(0))
    apart = np.abs(ours["value"] - theirs["value"]) / theirs["sigma"].replace(0, 1e-5)  # if fixed
    print(apart.groupby(level=0).max().to_dict())
    assert apart.max() < 0.01
    np.testing.assert_allclose(ours["sigma"], theirs["sigma"], 1e-3)
