"""Where files, pieces and spans end changes no pass, nor their order, nor any count."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netadj.ingest.grouping import spans
from tests.ingest import build
from tests.ingest.build import ranges

SMALL_BATCHES = {"engine.batch_size": 1}
track = st.tuples(
    st.sampled_from("AB"),
    st.sampled_from(["one", "two"]),
    st.integers(0, 120).map(lambda step: 270 * step),  # so that rows often repeat each other
    st.integers(1, 12),
    st.sampled_from(["", "", "", "p", "q", "r"]),
    st.sampled_from(["", "", "t"]),
)
grouping = st.sampled_from(
    [{}, {"passes.longest_pass_s": 700}, {"passes.arc_days": 0.05}, {"passes.track_gap_s": 5000}]
)


def found(folder, rows, keys):
    reader = build.ingest(folder, rows, keys, orbits=build.states("one", "two"))
    digests = [digest for passes in reader.passes() for digest in passes.passes.digest.tolist()]
    return (digests, reader.read, reader.notes.skipped, reader.epoch), reader


def table_of(tracks):
    return pd.concat(
        ranges(station, start + 90 * np.arange(count), satellite, track=label, **{"pass": name})
        for station, satellite, start, count, name, label in tracks
    )


@pytest.mark.slow
@settings(max_examples=25)
@given(st.lists(track, min_size=1, max_size=12), grouping)
def test_every_cut_gives_the_same_passes(tmp_path_factory, tracks, keys):
    folder, table = tmp_path_factory.mktemp("rows"), table_of(tracks)
    whole, reader = found(folder, [table], keys)
    assert len(reader.spans) == 1
    with build.in_small_pieces(1000), pytest.MonkeyPatch.context() as patch:
        patch.setattr(spans, "_MOST_READ", 1e9)
        assert found(folder, [table], keys | SMALL_BATCHES)[0] == whole


def test_the_order_of_the_rows_changes_nothing(tmp_path):
    tracks = [("AB"[k % 2], "one", 700 * k + 3000 * (k // 4), 9, "", "") for k in range(12)]
    table = table_of(tracks)
    whole, _ = found(tmp_path, [table], {})
    with build.in_small_pieces():
        cut, reader = found(tmp_path, [table.sample(frac=1, random_state=1)], SMALL_BATCHES)
    assert cut == whole
    assert len(reader.spans) == len(whole[0]) == 3
    assert reader.session.tasks.pieces_read > 10


def test_named_passes_that_overlap_are_still_cut_apart(tmp_path):
    table = table_of([("AB"[k % 2], "one", 600 * k + 1, 10, f"P{k}", "") for k in range(10)])
    with build.in_small_pieces(1000):
        (digests, *_), reader = found(tmp_path, [table], SMALL_BATCHES)
    assert len(reader.spans) == len(digests) == 10


def test_tracking_without_a_break_is_not_read_again_by_every_span(tmp_path):
    unbroken = ranges("A", np.arange(300) * 250, "one")
    others = table_of([("B", "two", 3000 * k, 3, "", "") for k in range(25)])
    whole, _ = found(tmp_path, [unbroken, others], {})
    with build.in_small_pieces(10_000):
        cut, reader = found(tmp_path, [unbroken, others], SMALL_BATCHES)
    assert cut == whole
    assert len(reader.spans) <= 3


def test_an_interval_of_over_an_hour_reaches_back_into_its_pass(tmp_path):
    late = build.rows("B", [5000, 5100], satellite="one", range_difference_m=5.0, interval_s=4950)
    rows = [ranges("A", [0, 50, 100], "one"), late, ranges("A", [200, 210], "two")]
    whole, _ = found(tmp_path, rows, {})
    with build.in_small_pieces(1000):
        cut, reader = found(tmp_path, rows, SMALL_BATCHES)
    assert (cut, len(whole[0]), len(reader.spans)) == (whole, 2, 2)


def test_links_keep_the_order_of_reading(tmp_path):
    names = [f"sat{k}" for k in range(9)]
    rows = [ranges("A", [0, 100], name) for name in names]
    with build.in_small_pieces():
        reader = build.ingest(tmp_path, rows, orbits=build.states(*names))
    assert [link.satellite for link in reader.links] == names
