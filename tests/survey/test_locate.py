import numpy as np
import pytest

from netadj.earth.ellipsoid import to_cartesian
from netadj.errors import InputError
from netadj.survey.limits import check_size
from netadj.survey.locate import locate


@pytest.mark.parametrize("latitude", [-89.9, -30.0, 0.0, 64.0])
def test_a_station_is_found_though_a_third_of_its_ranges_are_blunders(latitude):
    rng = np.random.default_rng(1)
    site = to_cartesian(np.radians(latitude), 2.0, 3000.0)
    satellites = 1.5 * site + rng.normal(0, 1.5e6, (90, 3))
    ranges = np.linalg.norm(satellites - site, axis=1) + rng.normal(0, 1, 90)
    ranges[::3] += rng.normal(0, 1e5, 30)
    assert np.linalg.norm(locate(satellites, ranges) - site) < 10


def test_a_network_past_the_limit_is_refused_with_the_memory_that_it_would_need():
    with pytest.raises(InputError, match=r"90,000 global parameters .* would need [\d,.]+ GB"):
        check_size(90_000)
