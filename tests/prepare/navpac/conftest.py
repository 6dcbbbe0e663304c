import pytest

from tests.navpac_day import transit, write_day
from tests.prepare.navpac.judge import START, run


@pytest.fixture(scope="session")
def morning(tmp_path_factory):
    """Three hours in which receivers exchange signals at every chance. Tests leave it as it is."""
    folder = tmp_path_factory.mktemp("morning")
    return write_day(
        folder, *transit(), START, seconds=10_800, switches=1, dropouts_per_hour=2, first_tick=10**9
    )


@pytest.fixture(scope="session")
def plain(morning, tmp_path_factory):
    return run(morning, tmp_path_factory.mktemp("plain"))
