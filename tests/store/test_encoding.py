import numpy as np

from netadj.store.encoding import pack, unpack


def test_a_column_that_repeats_is_stored_once_and_comes_back_bit_for_bit():
    columns = {
        "sigma": np.full(1000, 0.05),
        "blank": np.full((1000, 3), np.nan, np.float32),
        "vector": np.tile([1.0, 2.0, 3.0], (1000, 1)),
        "name": np.full(1000, "laser"),
        "zeros of both signs": np.array([0.0, -0.0, 0.0]),
        "ends alike": np.array([1, 2, 1]),
        "no width": np.zeros((5, 0)),
        "no rows": np.zeros(0),
        "one number": np.array(7),
    }
    keys, layout = pack({"table": columns}, compact=True)
    assert {each.name for each in layout if each.repeats} == {"sigma", "blank", "vector", "name"}
    assert sum(len(value) for key, value in keys.items() if key.endswith("/0")) < 200
    for name, column in unpack(keys, layout)["table"].items():
        assert (column.shape, column.tobytes()) == (columns[name].shape, columns[name].tobytes())
