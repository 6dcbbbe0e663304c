"""The stores of every release open whole, and give the stations that they gave then."""

import pytest

from tests.promises.checks import check_all, check_opens, check_updates

QUICK = ["finished", "interrupted", "updated", "combined", "survey"]
SLOW = [pytest.param(name, marks=pytest.mark.slow) for name in ("mixed", "long-arc", "geometric")]


@pytest.mark.parametrize("name", QUICK + SLOW)
def test_a_released_store_opens(released, client, name):
    check_opens(released, name, client)


@pytest.mark.parametrize("name", ["finished", "interrupted", "survey"])
def test_a_released_store_of_ranges_is_updated(released, client, name):
    check_updates(released, name, client)


@pytest.mark.slow
def test_every_store_that_a_release_writes_here(rewritten, client):
    check_all(rewritten(), client)
