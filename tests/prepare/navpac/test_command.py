"""The command, its other inputs, its refusals and its page."""

import json
import re
from datetime import date

import numpy as np
import pandas as pd
import pytest

import netadj
from netadj.earth.rotation import states_to_itrs
from netadj.earth.time import NS, iso, parse_time
from netadj.formats.ccsds.oem_writer import oem_writer
from netadj.formats.navpac import KINDS, WORDS
from netadj.ingest import earth
from netadj.prepare.navpac.output import TABLES, _utc
from tests.cli.run import call
from tests.conftest import ROOT
from tests.navpac_day import HEADER, STATE, transit
from tests.prepare.navpac.judge import RESOLUTION_M, START, instants, run, words_of
from tests.test_docs import words_in


def test_the_command(morning, plain, tmp_path, capsys):
    settings = tmp_path / "elsewhere.toml"
    settings.write_text(morning.settings.read_text() + "[transmitter.spare]\nid = 63\n")
    words = words_of(morning)
    words[:200].to_parquet(tmp_path / "part1.parquet")
    words[150:].to_csv(tmp_path / "part2.csv", index=False)
    status, out, err = call(
        capsys,
        *("navpac", settings, "--out", tmp_path / "out", "--data", morning.settings.parent),
        *("--set", f"input.words={tmp_path}/part*"),
    )
    assert status == 0 and "no orbit of transmitter spare" in err
    assert f"{len(plain.rows)} range differences in {plain.summary['tracks']} tracks" in out
    assert all(reason in out for reason in plain.summary["counts"]["skipped"])
    text = (tmp_path / "out/observations.csv").read_text()
    assert text == (plain.out / "observations.csv").read_text()
    assert text.startswith("time,station,satellite,crosslink_difference_m,interval_s,track\n")
    assert json.loads((plain.out / "summary.json").read_text()) == plain.summary


def test_tables_that_end_before_the_words_give_a_warning(morning, tmp_path, monkeypatch):
    expired = earth.installed_leap_seconds()._replace(expires=date(1972, 6, 28))
    monkeypatch.setattr(earth, "installed_leap_seconds", lambda: expired)
    (warning,) = netadj.navpac(morning.settings, tmp_path)["warnings"]
    assert "a leap second may be missing" in warning["cause"]


def test_first_orbits_in_other_forms_under_other_names(morning, plain, tmp_path):
    host, transmitters = transit()
    t = np.arange(0, 10_801, 120)
    with oem_writer(tmp_path / "transit.oem") as arcs:
        for name, orbit in transmitters.items():
            arcs.write(name, START + t * NS, orbit(t))
    fixed = states_to_itrs(START + t * NS, host(t + 0.1))  # 770 m ahead
    table = pd.DataFrame(fixed, columns=STATE).assign(satellite="1980-010A", frame="ITRS")
    table.assign(time=[iso(START + k * NS) for k in t.tolist()]).to_csv(tmp_path / "host.csv")
    orbits = [str(tmp_path / name) for name in ("transit.oem", "host.csv")]
    found = run(morning, tmp_path, input__orbits=orbits, host_aliases="1980-010A")
    assert found.rows["word"].tolist() == plain.rows["word"].tolist()
    assert found.rows["late_ns"].abs().max() < 770 / 0.2998
    assert found.rows["own_m"].abs().max() < RESOLUTION_M


def test_events(morning, tmp_path):
    words = words_of(morning)
    mark = words[words["kind"] == "DTM"].iloc[-1]
    event = {"word": len(words) + 1, "kind": "hvtm", "event": 2, "clock_count": mark.clock_count}
    words = pd.concat([words, pd.DataFrame([event])])
    found = run(morning, tmp_path, words, receiver__event_delays_s=[0, 0.25])
    own = morning.counts.query("receiver == @mark.receiver and word > @mark.word")
    true = own["start"].min() + 30 * NS / (1 + morning.clock[0]) + 600 - NS // 4
    assert abs(instants(found.table("events")["time"])[0] - true) < 1200


def test_a_time_within_a_leap_second_keeps_its_name():
    texts = ["1979-12-31T23:59:60.5Z", "1980-01-01T00:00:00.5Z"]
    assert _utc(np.array([parse_time(text) for text in texts])).tolist() == texts


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("1,DX,1,,5,5,5,", "line 2: unknown kind 'DX'; the choices are DW, DTM"),
        ("1,DW,4,,5,5,5,", "line 2: receiver 4 of a DW is not between 1 and 3"),
        ("1,DW,1,,5,,5,", "line 2: time_over_count is blank, and a DW needs it"),
        ("1,DW,1,,5.5,5,5,", "line 2: doppler_count 5.5 is not a whole number"),
        ("1,DW,1,,-5,5,5,", "line 2: doppler_count '-5' is not between 0"),
        (f"1,TMTM,1,{2**36},,,,36", "line 2: clock_count 68719476736 of a TMTM is not between"),
        ("1,DW,1,,5,5,5,\n1,DW,1,,6,5,5,", "line 3: word 1 differs from .* in bad.csv, line 2"),
        ("1,DW,1,,5,5,5,", "bad.csv: the stream has no Doppler time mark"),
        ("", "bad.csv: the stream has no Doppler word"),
        ("1,DTM,1,9,,,,\n2,DW,1,,5,5,5,", "needs 4 two-minute marks .TMTM., and 0 of 0 are"),
    ],
)
def test_bad_words(morning, tmp_path, rows, cause):
    (tmp_path / "bad.csv").write_text(f"{HEADER}\n{rows}\n")
    with pytest.raises(netadj.InputError, match=cause):
        netadj.navpac(morning.settings, tmp_path, overrides={"input.words": f"{tmp_path}/bad.csv"})
    assert [path.name for path in tmp_path.iterdir()] == ["bad.csv"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("delays_s", "delay_s", "line 9: unknown key 'receiver.delay_s'; did you mean 'delays_s'"),
        ("-33792", "33792", r"line \d+: transmitter.30110.offset_hz: it is the transmitted"),
        ("id = 40", "id = 36", "30120 and 30130 both have the id 36"),
        ('"host"', '"30120"', "line 1: the host 30120 is a transmitter too"),
        ('"host"', '"guest"', "line 1: no orbit is of the host guest; the orbits are of 30110"),
        ("words.csv", "word.csv", "line 3: input.words: no file matches"),
        ("T23:(39|40)", "T23:43", "line 5: the two-minute marks fit the clock to .* clock.reset"),
        ("1980-03-01", "1980-05-01", "no orbit at its time.*from 1980-05-01.* give clock.date"),
        ("1980-03-01", "1979-03-01", "line 7: clock.date must be after clock.reset"),
        ("priority_defeat = false", "count_s = 1", "count_s must be a whole number of tick_s"),
        ("-3(2000|3792)", "-20000", "words.csv: no Doppler word is usable: .* fits no transmitter"),
    ],
)
def test_bad_settings(morning, tmp_path, capsys, old, new, cause):
    (tmp_path / "bad.toml").write_text(re.sub(old, new, morning.settings.read_text()))
    data = morning.settings.parent
    status, out, err = call(
        capsys, "navpac", tmp_path / "bad.toml", "--out", tmp_path, "--data", data
    )
    assert (status, out) == (2, "") and re.search(cause, err), err


def test_results_replace_no_input_and_no_adjustment(morning, tmp_path):
    (tmp_path / "events.csv").write_text(HEADER)
    with pytest.raises(netadj.InputError, match="a result would replace this input"):
        run(morning, tmp_path, input__words=str(tmp_path / "events.csv"))
    (tmp_path / "store.zarr").mkdir()
    with pytest.raises(netadj.InputError, match="the folder holds an adjustment"):
        run(morning, tmp_path)


def test_the_page_names_every_column_and_reason(plain):
    names = {*KINDS, *(c.name for c in WORDS.columns)}
    names |= {*plain.summary, *plain.summary["clock"], *plain.summary["counts"]}
    for table in TABLES:
        names |= set(plain.table(table.removesuffix(".csv")))
    assert names - words_in("guides/navpac.md") == set()
    page = (ROOT / "docs/guides/navpac.md").read_text()
    source = "".join(path.read_text() for path in ROOT.glob("netadj/prepare/navpac/*.py"))
    reasons = re.findall(r'edits\.drop\(.*, "(.*)"\)', source)
    assert len(reasons) > 15 and [each for each in reasons if f"`{each}`" not in page] == []


@pytest.mark.parametrize("name", ["store.url", "summary.json", "observations.csv"])
def test_results_replace_no_other_files(morning, tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(netadj.InputError, match="choose another --out"):
        run(morning, tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["{}"]
