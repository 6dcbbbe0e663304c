import numpy as np

from benchmarks.crd_files import write_as_crd


def test_a_network_in_crd_files_is_the_same_network(network, adjust, tmp_path):
    write_as_crd(network.parent, tmp_path / "input")
    assert len(list(tmp_path.glob("input/crd/*/*"))) == 120
    table = adjust(network, tmp_path / "table")
    crd = adjust(tmp_path / "input/project.toml", tmp_path / "crd")
    for key in "passes", "tracks", "warnings":
        assert crd.summary[key] == table.summary[key]
    assert crd.summary["observations"]["read"] == table.summary["observations"]["read"]
    xyz = ["x_m", "y_m", "z_m"]
    apart = crd.stations[xyz].to_numpy() - table.stations[xyz].to_numpy()
    assert np.abs(apart).max() < 0.01
