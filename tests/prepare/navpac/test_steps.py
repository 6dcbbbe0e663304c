"""Each step on a few numbers that were worked out without it."""

from dataclasses import fields
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Polynomial

from netadj.earth.time import iso, parse_time
from netadj.errors import InputError
from netadj.formats.navpac import KINDS
from netadj.prepare.navpac import differences
from netadj.prepare.navpac.clock import Clock, even_minute, fit
from netadj.prepare.navpac.counter import Counts, time_words
from netadj.prepare.navpac.doppler_marks import nearest
from netadj.prepare.navpac.edits import Edits
from netadj.prepare.navpac.geometry import Met, hidden, light_path, proper_time_loss
from netadj.prepare.navpac.settings import ClockRule, Receiver, Split, Transmitter
from netadj.prepare.navpac.sorting import cheapest
from netadj.prepare.navpac.stream import Stream, Words
from netadj.prepare.navpac.track_table import sky_angles
from netadj.prepare.navpac.tracks import plane_types, split
from tests.navpac_day import kepler

N = 25_000_000


def table_of(record, **columns):
    """The columns that are not given hold zeros."""
    arrays = {name: np.array(values) for name, values in columns.items()}
    zeros = np.zeros_like(next(iter(arrays.values())))
    return record(**{field.name: arrays.get(field.name, zeros) for field in fields(record)})


def timed(*rows, without=()):
    """Rows of one receiver: a kind, and the clock's count or the time over."""
    kept = [(k, KINDS.index(kind), v) for k, (kind, v) in enumerate(rows) if k not in without]
    word, kind, value = np.array(kept).T
    words = table_of(
        Words,
        word=word,
        row=np.arange(len(word)),
        line=word + 2,
        receiver=np.ones_like(word),
        kind=kind,
        clock_count=value,
        time_over_count=value,
    )
    return time_words(Stream(words, [Path("words.csv")], repeated=0), Receiver(counts_per_mark=2))


def lock(first=1000 + N):
    """Counts end at 1000 + N + 10, 2N + 30, 3N + 60, 4N + 100 and 5N + 150."""
    one, two, three = (("DTM", (first + d) % 2**42) for d in (0, 2 * N + 30, 4 * N + 100))
    return [one, ("DW", 10), ("DW", 20), two, ("DW", 30), ("DW", 40), three, ("DW", 50)]


ENDS = [1010 + N, 1030 + 2 * N, 1060 + 3 * N, 1100 + 4 * N, 1150 + 5 * N]


def ends(found):
    return found.counts.end_tick[found.edits.kept].tolist()


def test_counts_follow_their_mark():
    found = timed(*lock())
    assert ends(found) == ENDS
    assert found.counts.start_tick.tolist() == [1000, *ENDS[:-1]]
    assert found.doppler_marks._asdict() == {
        "read": 3,
        "confirmed": 3,
        "mended": 0,
        "roll_overs": 0,
    }


def test_both_counters_roll_over():
    rows = lock(2**42 - 5)
    rows[2:2] = [("TMTM", 77)]
    found = timed(("TMTM", 2**36 - 900), *rows, ("HVTM", 5 * N))
    assert ends(found)[:2] == [2**42 + 5, 2**42 + N + 25]
    assert found.marks.tick.tolist() == [2**42 - 900, 2**42 + 77]
    assert found.events.tick.tolist() == [2**42 + 5 * N]
    assert found.doppler_marks.roll_overs == 1


def test_a_two_minute_mark_after_twenty_silent_hours():
    later = 60_000_000_000
    found = timed(*lock(), ("TMTM", later - 500), *lock(later))
    assert found.marks.tick.tolist() == [later - 500]


@given(st.integers(0, 2**45), st.integers(-(2**35), 2**35 - 1))
def test_a_short_counter_is_restored_from_any_near_count(tick, error):
    assert nearest(np.array(tick % 2**36), tick - error, 36) == tick


@pytest.mark.parametrize("bit", [0, 20, 41])
def test_a_wild_mark_between_two_good_ones_is_mended(bit):
    rows = lock()
    rows[3] = "DTM", rows[3][1] ^ 1 << bit
    found = timed(*rows)
    assert (ends(found), found.doppler_marks.mended) == (ENDS, 1)


@pytest.mark.parametrize("error", [3, -1000, 2**26, -(2**24)])
def test_a_wild_first_mark_gives_way_to_the_next(error):
    found = timed(("DTM", 1000 + N + error), *lock()[1:])
    assert ends(found)[-3:] == ENDS[-3:]
    assert set(ends(found)) <= set(ENDS)


def test_two_marks_with_the_same_wrong_bit_do_not_pass_for_a_reset():
    rows = [row for k in range(8) for row in (("DTM", N + 2 * N * k), ("DW", 0), ("DW", 0))]
    for place in 9, 12:
        rows[place] = "DTM", rows[place][1] + 2**39
    found = ends(timed(*rows))
    assert set(found) <= {N * k for k in range(1, 17)} and len(found) >= 10


def test_words_around_a_lost_one_are_timed_from_either_side():
    found = timed(*lock(), *lock(9 * N), without=[9])
    assert ends(found)[5:] == [10 * N + 30, 11 * N + 60, 12 * N + 100, 13 * N + 150]
    assert found.counts.backward.tolist() == [False] * 5 + [True, False, False, False]
    found = timed(*lock(), ("DW", 60), without=[7])
    assert (ends(found), found.edits.tally()) == (ENDS[:4], {"no Doppler mark gives its time": 1})


def test_a_stream_may_begin_within_a_lock():
    assert ends(timed(*lock(), without=[0])) == ENDS


def test_a_wrong_time_over_spoils_its_group():
    rows = lock()
    rows[4] = "DW", 31
    found = timed(*rows, ("DW", 0), ("DTM", 7 * N + 1150))
    assert ends(found) == [*ENDS[:2], ENDS[4], ENDS[4] + N]
    assert found.edits.tally() == {"times over do not add up to the next mark": 2}
    assert ends(timed(("DTM", N), ("DW", 5000), ("DW", 1))) == []


def test_a_reset_is_refused():
    with pytest.raises(InputError, match="line 26: the clock runs back by 8,490 s; if it was"):
        timed(*(row for k in (100, 200, 300, 21, 100, 200, 280) for row in lock(k * N)))


def test_even_minutes_are_of_utc():
    around = [parse_time(f"{each}Z") for each in ("1979-12-31T23:58:59", "1979-12-31T23:59:01")]
    assert [iso(t) for t in even_minute(np.array(around)).tolist()] == [
        "1979-12-31T23:58:00Z",
        "1980-01-01T00:00:00Z",
    ]


def test_the_clock_polynomial():
    # The residuals are a multiple of (−1, 2, 0, −2, 1), which is orthogonal to any parabola.
    tau = np.array([0.0, 1000, 2000, 3000, 4000])
    offset = np.array([5 - 1, 26 + 2, 49, 74 - 2, 101 + 1]) * 1e-6
    clock = fit(tau, offset, Edits(5), ClockRule(reset="1980-01-01"), 10**9, 1.2e-6)
    assert clock.correction.convert().coef == pytest.approx([5e-6, 2e-8, 1e-12], rel=1e-9, abs=0)
    assert clock.rms_s == pytest.approx(2**0.5 * 1e-6)
    # The variance is 10/2 µs², and an end's slope has 1/10 + 16/14 of it per (1000 s)².
    assert clock.sigma_rate / 1e-9 == pytest.approx((5 * (1 / 10 + 16 / 14)) ** 0.5)
    assert clock.instants(np.array([2_500_000_000])).tolist() == [3001_000_074_000]


def test_marks_are_edited_one_size_after_another():
    tau = 120.0 * np.arange(60)
    offset = 1e-8 * tau + 1e-5 * (-1) ** np.arange(60)
    offset[[5, 20, 40]] += 30, 5e-3, 2e-4
    edits = Edits(60)
    clock = fit(tau, offset, edits, ClockRule(reset="1980-01-01"), 0, 1.2e-6)
    assert np.flatnonzero(~edits.kept).tolist() == [5, 20, 40]
    assert (edits.tally(), clock.iterations) == ({"large residual": 2, "gross error": 1}, 3)
    edits = Edits(60)
    fit(tau, offset, edits, ClockRule(reset="1980-01-01", iterations=2), 0, 1.2e-6)
    assert np.flatnonzero(~edits.kept).tolist() == [5, 20]


def test_a_count_as_a_range_difference():
    counts = table_of(
        Counts,
        doppler_count=[960_000, 1_200_000],
        time_over_count=[0, 25],
        refraction_count=[0, 32_768 - 110],
    )
    refraction = differences.refraction_cycles(counts, Receiver())
    assert refraction.tolist() == [0, -110]
    # 1,200,001 + 12 − 32,000 × 30.00003 = 240,012.04 cycles of 0.749541108289 m.
    found = differences.counted_m(counts, refraction, -32_000, Receiver())
    assert found == pytest.approx([0, 179_898.8905], abs=1e-4)
    assert [Transmitter(id=k).offset for k in (36, 32)] == [-32_000, -33_792]


def test_the_oscillator_is_removed_and_relativity_is_not():
    # It loses 1.3e-9 against UTC, of which 3e-10 by relativity: 30 ns of its own in a count.
    clock = Clock(0, 1.2e-6, Polynomial([0.5, 1.3e-9]), 0, 0, 1)
    counts = table_of(Counts, start_tick=[N], end_tick=[2 * N])
    assert differences.oscillator_m(counts, clock, 3e-10) == pytest.approx([8.99377], abs=1e-5)
    # GPS clocks gain 4.465e-10 (IS-GPS-200).
    loss = proper_time_loss(kepler(26_561_750 - 6_378_136.3, 55)(np.arange(0, 43_000, 100)))
    assert loss.mean() / 1e-10 == pytest.approx(-4.465, abs=1e-3)


def test_the_light_path_and_the_earth():
    near, far = np.array([[7e6, 0, 0, 0, 0, 0]]), np.array([[7e6, 2_997_924.58, 0, 0, 5000, 0]])
    assert light_path(near, far, Met.EARLIER) == pytest.approx([2_997_874.58], abs=1e-6)
    assert light_path(near, far, Met.LATER) == pytest.approx([2_997_974.58], abs=1e-6)
    # Chords of 50° and 53° pass 6,344 and 6,265 km from the centre.
    others = np.vstack([kepler(621_863.7, 0, anomaly_deg=angle)([0]) for angle in (50, 53)])
    assert hidden(near.repeat(2, axis=0), others).tolist() == [False, True]


def test_without_evidence_counts_go_to_the_later_mark():
    cost = np.zeros((6, 2))
    cost[1, 1] = cost[4, 0] = 3
    assert cheapest(cost, np.arange(6) == 0, 0.25).tolist() == [0, 0, 1, 1, 1, 1]


@given(st.integers(0, 10**6))
def test_no_sequence_of_transmitters_is_cheaper(seed):
    rng = np.random.default_rng(seed)
    cost, begins = rng.random((6, 3)), np.append(True, rng.random(5) < 0.3)

    def total(paths):
        changes = (np.diff(paths) != 0) & ~begins[1:]
        return cost[np.arange(6), paths].sum(axis=-1) + 0.25 * changes.sum(axis=-1)

    least = total(np.array(list(product(range(3), repeat=6)))).min()
    assert total(cheapest(cost, begins, 0.25)) == pytest.approx(least)


@pytest.mark.parametrize(
    ("minutes", "rate", "firsts"),
    [
        (34, lambda t: t + 1, [0]),
        (44, lambda t: t + 1, [0]),  # the last 9 minutes stay with the first 35
        (100, lambda t: t + 1, [0, 35, 70]),
        (75, lambda t: -np.cos(t * np.pi / 25), [0, 26, 51]),  # extremes at 25 and 50
        (60, lambda t: np.where(t < 6, t - 3.5, 1 / (t + 1)), [0, 31]),  # 6 minutes, and 25 more
        (60, lambda t: -np.cos(t * np.pi / 7), [0, 15, 29, 43]),  # every other extreme
    ],
)
def test_splitting(minutes, rate, firsts):
    t = np.arange(float(minutes))
    assert split(60 * t, 60 * t + 60, rate(t), Split()) == firsts


@given(st.integers(0, 10**6))
def test_pieces_last_10_to_45_minutes(seed):
    rng = np.random.default_rng(seed)
    t = 30.0 * np.arange(rng.integers(20, 400))
    rate = rng.normal() + np.sin(t[:, None] / rng.uniform(50, 2000, 3)) @ rng.normal(size=3)
    minutes = np.diff(split(t, t + 30, rate, Split()), append=len(t)) / 2
    assert minutes.min() >= 10 and minutes.max() < 45


def test_types_and_angles():
    host = np.array([[7e6, 0, 0, 0, 0, 7e3]] * 3)  # northward over the equator; east is +y
    far = host + np.hstack([[[0, 0, 1e6], [1e6, 1e6, 0], [-1e6, -1e6, 0]], np.zeros((3, 3))])
    elevation, azimuth = sky_angles(host, far)
    assert elevation == pytest.approx([0, 45, -45]) and azimuth == pytest.approx([0, 90, 270])
    far = np.vstack([kepler(1e6, 90, node)([0]) for node in (-44, 46, 136)])
    assert plane_types(host, far).tolist() == [1, 2, 3]
