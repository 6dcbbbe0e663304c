"""The checks whose figures stand in docs/method/earth-and-orbits.md. `pytest -rP` shows them."""

import numpy as np


def assert_small(what, differences, limit):
    largest = np.abs(differences).max()
    print(f"{what}: {largest:.2g}")
    assert largest < limit, f"{what}: {largest:.3g} is not below {limit:g}"
