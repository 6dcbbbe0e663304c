"""netadj's physics and estimates against those of Orekit, which shares no code with it."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.orekit import with_netadj
from benchmarks.orekit.agreement import Stations, compare_stations


def test_a_change_of_shape_shows_under_a_loose_datum():
    # Two stations, known to 1 m together and to 1 cm from each other.
    covariance = np.kron(np.ones((2, 2)), np.eye(3)) + 0.5e-4 * np.eye(6)
    ours = Stations(["a", "b"], np.array([[0.005, 0, 0], [-0.005, 0, 0]]), covariance)
    found = compare_stations(ours, Stations(["b", "a"], np.zeros((2, 3)), 4 * covariance))
    assert found["coordinate_sigmas"] == pytest.approx(0.005, rel=1e-3)
    assert found["any_function_sigmas"] == pytest.approx(1)
    assert found["any_sigma_relative"] == pytest.approx(0.5)


@pytest.fixture(scope="module")
def orekit():
    """Calls Orekit in another process, because a JVM takes over signals and cannot be stopped."""
    from benchmarks.orekit import with_orekit

    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        yield lambda name, *arguments: pool.submit(getattr(with_orekit, name), *arguments).result()


# Many stations get low orbits; few get high ones, and share their passes.
@pytest.fixture(scope="module", params=[(500, 3), (16, 6)], ids=["low", "high"])
def case(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("orekit")
    project = with_netadj.simulate(folder / "input", *request.param, seed=1)
    record = with_netadj.adjust(project, folder / "out")
    return SimpleNamespace(project=project, out=folder / "out", sigma0=record["sigma0"])


@pytest.mark.slow
def test_modelled_ranges_are_orekits(case, orekit):
    ours = with_netadj.modelled_ranges(case.project, case.out)
    apart = ours - orekit("modelled_ranges", case.project, case.out)
    print(f"largest difference {1000 * abs(apart).max():.3f} mm")
    # The smallest effect that is modelled, the Shapiro delay, is 2 mm or more.
    assert abs(apart).max() < 0.0005


@pytest.mark.slow
def test_solved_stations_are_orekits(case, orekit):
    record, theirs = orekit("adjust", case.project, "gauss-newton-qr")
    found = compare_stations(with_netadj.solved_stations(case.out), theirs)
    print(found)
    assert found["any_function_sigmas"] < 0.1
    assert found["any_sigma_relative"] < 0.005
    assert record["sigma0"] == pytest.approx(case.sigma0, abs=0.001)
