"""The whole preprocessor against simulated physics."""

import numpy as np
import pandas as pd
import pytest

from netadj.earth.time import NS, iso, parse_time
from tests.navpac_day import kepler, transit, write_day
from tests.prepare.navpac.judge import RESOLUTION_M, START, instants, run, words_of
from tests.prepare.navpac.signals import C

SEEDS = range(3)


def assert_true_tracks(found, day):
    """No track joins true ones, and only the splitting of long ones divides them."""
    rows, kinds = found.rows, found.table("tracks").set_index("track")["type"]
    assert rows.groupby("name")["track"].nunique().max() == 1
    whole = rows[rows["name"].map(kinds) <= 3]
    assert whole.groupby("track")["name"].nunique().max() == 1
    sizes = day.counts.groupby("track").size()
    assert set(sizes.index[sizes >= 16]) <= set(rows["track"])  # 8 minutes: time for a mark


@pytest.mark.slow
def test_a_day(tmp_path):
    day = write_day(tmp_path, *transit(), START)
    found = run(day, tmp_path / "out")
    rows, summary, counts = found.rows, found.summary, day.counts
    assert found.wrong().empty and rows["clock_m"].abs().max() < found.drift_m() < 0.08
    # Two whole cycles' errors give 0.082/√6 m, and the ticks add a little.
    assert 0.033 < rows["error_m"].std() < 0.04
    assert abs(rows["error_m"].mean()) < 0.02 < 0.5 < abs(rows["relativity_m"].mean())
    assert_true_tracks(found, day)
    assert summary["doppler_marks"]["roll_overs"] == 1 and counts["mixed"].sum() > 20

    # Nothing is lost but at switches, without a refraction count, or in the shortest tracks.
    mixed = counts.sort_values("time").groupby("lock")["mixed"]
    near = mixed.shift(1, fill_value=False) | mixed.shift(-1, fill_value=False) | counts["mixed"]
    short = counts.groupby("track")["word"].transform("size") < 16
    inner = mixed.shift(1).notna() & mixed.shift(-1).notna()
    assert set(counts["word"][~near & ~short & inner & (counts["refraction"] != 0)]) <= {*rows.word}

    marks = found.table("clock")
    assert marks["word"][marks["status"] != "used"].tolist() == day.wild_marks
    clock = summary["clock"]
    assert clock["rms_s"] == pytest.approx(1.2e-6 / 12**0.5, rel=0.1)
    bias = day.clock[0] + day.clock[1] * (parse_time(clock["epoch"]) - START) / NS
    assert abs(clock["relativity_rate"] - clock["rate"] - bias) < 3 * clock["sigma_drift_m_s"] / C
    assert -clock["rate_per_day"] / (86_400 * day.clock[1]) == pytest.approx(1, abs=0.05)

    assert set(found.table("tracks")["type"]) >= {1, 2, 3, 4, 6}
    assert_true_approaches(found)


def assert_true_approaches(found):
    tracks, (host, transmitters) = found.table("tracks"), transit()
    assert (tracks["approach"] == "closest").sum() > 3
    assert (instants(tracks["end"]) - instants(tracks["start"])).max() < 45 * 60 * NS
    for track in tracks[tracks["approach"] != "none"].itertuples():
        t = (parse_time(track.epoch) - START) / NS + np.array([-0.1, 0, 0.1])
        before, at, after = np.linalg.norm(
            (transmitters[track.satellite](t) - host(t))[:, :3], axis=1
        )
        assert at < min(before, after) if track.approach == "closest" else at > max(before, after)
        assert track.range_m == pytest.approx(at, abs=0.01)
        x, y, z = host(t)[1, :3]
        assert track.latitude_deg == pytest.approx(
            np.degrees(np.arctan2(z, np.hypot(x, y))), abs=0.2
        )


def test_switches_and_losses_of_lock(morning, plain):
    assert morning.counts["mixed"].sum() >= 4 and plain.wrong().empty
    assert_true_tracks(plain, morning)
    assert_true_approaches(plain)
    rows = plain.rows.sort_values(["track", "time"])
    goes_on = rows["track"] == rows["track"].shift(-1)
    assert plain.summary["switches"] == (goes_on & (rows["receiver"].diff(-1) != 0)).sum()
    last = morning.counts.groupby("lock")["time"].transform("max") == morning.counts["time"]
    within = morning.counts["track"] == morning.counts["track"].shift(-1)
    assert plain.summary["losses_of_lock"] == (last & within).sum() > 0


@pytest.mark.parametrize("seed", SEEDS)
def test_a_roll_over_anywhere_changes_nothing(morning, plain, tmp_path, seed):
    rng, words = np.random.default_rng(seed), words_of(morning)
    mark = int(rng.choice(words["clock_count"][words["kind"] == "DTM"]))
    shift = (1 + seed) * 2**42 - mark + seed - 1  # just before a mark, on it and just after
    words["clock_count"] += shift
    words["clock_count"] %= np.where(words["kind"] == "TMTM", 2**36, 2**42)
    reset = parse_time(plain.summary["clock"]["reset"]) - shift * 1200
    found = run(morning, tmp_path, words, clock__reset=iso(reset + (seed - 1) * 55 * NS))
    assert found.rows["name"].tolist() == plain.rows["name"].tolist()
    assert (found.rows["at"] - plain.rows["at"]).abs().max() <= 5
    assert (found.rows["error_m"] - plain.rows["error_m"]).abs().max() < 1e-3


@pytest.mark.parametrize("seed", SEEDS[:2])
def test_shuffled_and_repeated_rows_change_nothing(morning, plain, tmp_path, seed):
    words = words_of(morning)
    words = pd.concat([words, words.sample(50, random_state=seed)]).sample(frac=1, random_state=1)
    assert run(morning, tmp_path, words).summary["words"]["repeated"] == 50
    for name in "observations.csv", "tracks.csv", "clock.csv":
        assert (tmp_path / name).read_bytes() == (plain.out / name).read_bytes()


@pytest.mark.parametrize("seed", SEEDS)
def test_wild_marks_and_lost_words_leave_the_rest_true(morning, plain, tmp_path, seed):
    rng, words = np.random.default_rng(seed), words_of(morning)
    wild = rng.choice(words.index[words["kind"] == "TMTM"], 6, replace=False)
    words.loc[wild[:4], "clock_count"] = rng.integers(0, 2**36, 4)
    words.loc[wild[4], "satellite_id"] = 7
    words.loc[wild[5], "satellite_id"] = 36 if words["satellite_id"][wild[5]] != 36 else 40
    garbled = rng.choice(words.index[words["kind"] == "DW"], 2, replace=False)
    words.loc[garbled, "doppler_count"] += 2**15
    lost = rng.choice(words.index.difference([*wild, *garbled])[1:-1], 5, replace=False)
    found = run(morning, tmp_path, words.drop(lost))
    assert found.wrong().empty and len(found.rows) > 0.8 * len(plain.rows)
    assert found.summary["words"]["lost"] == 5
    marks = found.table("clock").set_index("word")
    assert (marks["status"][words["word"][wild]] != "used").all()


def test_a_subset_of_the_transmitters(morning, plain, tmp_path):
    found = run(
        morning, tmp_path, transmitter={}, transmitter__30130__id=40, transmitter__30110__id=32
    )
    assert found.wrong().empty
    wanted = plain.rows["word"][plain.rows["satellite"].isin(["30130", "30110"])]
    assert set(found.rows["word"]) <= set(wanted) and len(found.rows) > 0.95 * len(wanted)


def test_refraction_counts_and_limits(morning, plain, tmp_path):
    words = words_of(morning).set_index("word")
    some = plain.rows["word"][plain.rows["expected_m"].abs() < 200e3].tolist()[10:70:20]
    words.loc[some, "refraction_count"] = [0, 32_768 - 2001, 32_768 + 2000]
    found = run(morning, tmp_path, words.reset_index(), limits__difference_m=250e3)
    reasons = found.table("skipped").set_index("word")["reason"]
    assert reasons[some[:2]].tolist() == ["zero refraction count", "refraction count too large"]
    assert some[2] not in reasons
    large = plain.rows["word"][plain.rows["expected_m"].abs() > 250e3]
    assert len(large) and set(reasons[large]) == {"range difference too large"}


def test_the_reports_own_formula(morning, plain, tmp_path):
    keys = {"limits__keep_zero_refraction": True, "split__enabled": False}
    found = run(morning, tmp_path, clock__remove_rate=False, **keys)
    assert found.rows["error_m"].mean() == pytest.approx(30 * C * morning.clock[0], abs=1)
    assert (found.rows["refraction"] == 0).any() and not (plain.rows["refraction"] == 0).any()
    assert found.summary["tracks"] == found.rows["track"].nunique()


def test_three_receivers_on_one_signal_across_a_leap_second(tmp_path):
    start = parse_time("1979-12-31T23:30:00")
    orbits = kepler(300e3, 90), {"=1+1": kepler(1100e3, 90, 5, 15)}
    day = write_day(tmp_path, *orbits, start, seconds=4800, priority_defeat=True, wild_marks=1)
    found = run(day, tmp_path / "out")
    assert "'=1+1" in (found.out / "observations.csv").read_text()
    assert found.wrong().empty and len(found.rows) > 0.9 * len(day.counts)
    receivers = found.rows.groupby("name")["receiver"]
    assert receivers.nunique().max() == 1 and set(receivers.first()) == {1, 2, 3}
    skipped = run(day, tmp_path / "out", receiver__priority_defeat=False).summary["counts"]
    assert skipped["skipped"]["two receivers on one signal without priority_defeat"] > 200


def test_noise_and_a_bad_track_reach_the_observations(tmp_path):
    keys = {"noise_m": 0.5, "mark_noise_s": 2e-5, "bad_track_m": 300, "seed": 1}
    orbits = kepler(300e3, 96), {"a": kepler(1100e3, 90, 60, 25), "b": kepler(1100e3, 90, 5, 15)}
    day = write_day(tmp_path, *orbits, START, seconds=4800, **keys)
    found = run(day, tmp_path / "out")
    rows = found.rows
    assert rows["own_m"].abs().max() < RESOLUTION_M
    assert rows["clock_m"].abs().max() < found.drift_m()
    assert found.summary["clock"]["rms_s"] == pytest.approx(2e-5, rel=0.3)
    assert rows["planted_m"][rows["track"] == day.bad_track].abs().max() > 5
    assert not rows["planted_m"][rows["track"] != day.bad_track].any()
    assert day.counts["noise_m"].std() == pytest.approx(0.5, rel=0.2)
