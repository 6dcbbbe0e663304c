import numpy as np
import pytest

from tests.ingest import build
from tests.ingest.build import ranges


def shape(reader):
    """By pass, the station and the number of rows of each track."""
    batch = build.batch_of(reader)
    tracks = list(zip(batch.segments.station.tolist(), batch.segments.rows.tolist(), strict=True))
    return [tracks[a:b] for a, b in zip(batch.segment_start, batch.segment_start[1:], strict=False)]


def test_tracks_that_overlap_form_a_pass(tmp_path):
    rows = [ranges("A", [0, 100, 200, 5000, 5100]), ranges("B", [150, 250, 5200, 5300])]
    assert shape(build.ingest(tmp_path, rows)) == [[("A", 3), ("B", 2)], [("A", 2)], [("B", 2)]]


def test_a_pass_column_joins_and_parts_them(tmp_path):
    rows = [
        ranges("A", [0, 100, 5000], **{"pass": "one"}),
        ranges("B", [50, 150], **{"pass": "two"}),
    ]
    reader = build.ingest(tmp_path, rows)
    assert shape(reader) == [[("B", 2)], [("A", 2), ("A", 1)]]


def test_satellites_never_share_a_pass(tmp_path):
    rows = [ranges("A", [0, 100], "one"), ranges("B", [0, 100], "two")]
    reader = build.ingest(tmp_path, rows, orbits=build.states("one", "two"))
    assert shape(reader) == [[("A", 2)], [("B", 2)]]


def test_unbroken_tracking_is_cut_at_the_longest_pass(tmp_path):
    rows = [ranges("A", np.arange(30) * 100)]
    reader = build.ingest(tmp_path, rows, {"passes.longest_pass_s": 950})
    assert shape(reader) == [[("A", 10)]] * 3


def test_what_is_skipped_is_counted(tmp_path):
    rows = [
        ranges("A", [0, 100, 100, 200, 100], range_m=[2e6, 2e6, 2e6 + 1, np.nan, 2e6]),
        ranges("A", [0, 100, 200], "unknown"),
        ranges("B", [3 * 86400]),
    ]
    reader = build.ingest(tmp_path, rows)
    assert shape(reader) == [[("A", 3)]]
    assert reader.read == 9 == 3 + reader.notes.skipped.total()
    assert (reader.notes.skipped["duplicate"], reader.notes.skipped["no orbit"]) == (1, 4)


def test_a_distant_state_is_carried_to_its_pass(tmp_path):
    from tests.tracking.test_ranging import GEOMETRY_ONLY, satellite

    batch = build.batch_of(build.ingest(tmp_path, [ranges("A", [7000, 7200])], GEOMETRY_ONLY))
    assert batch.orbits.state[0, :3] == pytest.approx(satellite(7100), abs=1e-3)
