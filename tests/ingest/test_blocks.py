from types import SimpleNamespace

from netadj.ingest.observations.blocks import Releases


def add(releases, release, points, start=0):
    block = SimpleNamespace(
        station="7090", start=start, data_type=1, release=release, time=range(points)
    )
    return releases.add(block, "lageos1")


def test_the_highest_release_holds_then_the_fullest_and_then_the_first():
    releases = Releases()
    lower = add(releases, release=0, points=9)
    shorter = add(releases, release=1, points=3)
    best = add(releases, release=1, points=4)
    later = add(releases, release=1, points=4)
    of_another_pass = add(releases, release=0, points=1, start=1)
    assert releases.superseded == [lower, shorter, later]
    assert len({lower, shorter, best, later, of_another_pass}) == 5
