import numpy as np
from numba import njit

from netadj.regression import lanes
from netadj.regression.lanes import LINE, plain


def exercise_of(operations):
    @njit(fastmath={"contract"})
    def exercise(values, count, out):
        operations.prefetch(values, 10**9)
        whole = operations.load(values, 3)
        part = operations.load_line(values, values.size - count, count)
        scaled = operations.add_multiple(operations.zero_line(), 0.5, whole)
        line = operations.add_product(scaled, whole, part)
        operations.store(out, 1, line)
        return operations.lane_sum(whole)

    return exercise


def test_both_paths_give_the_lines_of_numpy_and_sum_them_in_one_order():
    rng = np.random.default_rng(0)
    exercises = exercise_of(lanes), exercise_of(plain)
    for count in range(LINE + 3):
        values = rng.normal(size=(2, LINE))
        flat = values.ravel()
        whole = flat[3 : 3 + LINE]
        part = np.pad(flat[flat.size - count :], (0, LINE))[:LINE]
        totals = set()
        for exercise in exercises:
            out = np.zeros(LINE + 2)
            totals.add(exercise(values, count, out))
            np.testing.assert_allclose(out, np.pad(0.5 * whole + whole * part, 1), atol=1e-14)
        (total,) = totals
        np.testing.assert_allclose(total, whole.sum(), atol=1e-14)
