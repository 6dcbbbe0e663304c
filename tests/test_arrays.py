import numpy as np
import pytest

from netadj.arrays import stable_order


@pytest.mark.parametrize("dtype", [np.int8, np.int32, np.int64, np.uint64])
@pytest.mark.parametrize("bits", [0, 7, 16, 17, 40, 53, 64])
@pytest.mark.parametrize("count", [0, 1, 2, 4096, 5000])
def test_stable_order_is_that_of_a_stable_sort(dtype, bits, count):
    limits, random = np.iinfo(dtype), np.random.default_rng(count + bits)
    highest = min(limits.min + 2**bits - 1, limits.max)
    # Keys come again, and differ in their last bits alone.
    few = random.integers(limits.min, highest, 50, dtype, endpoint=True)
    few[:2] = limits.min, highest
    keys = random.choice(few, count) ^ random.integers(0, 2 if bits else 1, count, dtype)

    assert np.array_equal(stable_order(keys), np.argsort(keys, kind="stable"))
