from netadj.ingest.observations.blocks import Blocks, Copy


def test_the_highest_release_holds_then_the_fullest_and_then_the_first():
    copies = {  # the release, the points and the start
        "lower": (0, 9, 0),
        "shorter": (1, 3, 0),
        "best": (1, 4, 0),
        "later": (1, 4, 0),
        "of another pass": (0, 1, 1),
    }
    blocks = Blocks.of(
        [
            Copy("7090 lageos1", start, release, points, track, first=0, last=1)
            for track, (release, points, start) in enumerate(copies.values())
        ]
    )
    superseded = {list(copies)[track] for track in blocks.superseded().track}
    assert superseded == {"lower", "shorter", "later"}


def test_blocks_of_one_start_and_release_that_do_not_overlap_are_both_data():
    copies = {  # the release, and the times of the first and the last point
        "first half": (1, 0, 4),
        "second half": (1, 6, 9),
        "second half again": (1, 6, 9),
        "lower": (0, 11, 12),
    }
    blocks = Blocks.of(
        [
            Copy("7090 lageos1", 0, release, 2, track, first, last)
            for track, (release, first, last) in enumerate(copies.values())
        ]
    )
    superseded = {list(copies)[track] for track in blocks.superseded().track}
    assert superseded == {"second half again", "lower"}
