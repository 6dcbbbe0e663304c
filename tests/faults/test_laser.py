"""CRD's colours and alerts, and the ILRS's Data Handling File."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from netadj.earth.time import NS
from netadj.project.toml import Document
from netadj.regression.scope import Scope
from netadj.survey.roles import Role
from netadj.survey.unknowns import Unknown
from tests.conftest import ROOT
from tests.formats.samples import edit, tai
from tests.ingest import build, lasers

INPUTS = Path(__file__).with_name("inputs")
TWO_COLOURS = (INPUTS / "crd-two-colour/two.np2").read_text()
POOR = (INPUTS / "crd-quality-alert/alert.np2").read_text()
HANDLING = INPUTS / "ilrs-handling"


def ingested(folder, *texts, tables=()):
    """As a run does it, with an orbit and stations that only have to be there."""
    for number, text in enumerate(texts):
        (folder / f"{number}.np2").write_text(text)
    pads = pd.DataFrame({"station": [str(pad) for pad in range(9001, 9007)]})
    pads.merge(build.stations().drop(columns="station")[:1], "cross").to_csv(
        folder / "stations.csv", index=False
    )
    build.states("lageos1").assign(time="2026-02-02T01:00:00").to_csv(
        folder / "states.csv", index=False
    )
    files = {"observations": "*.np2", "stations": ["stations.csv", *map(str, tables)]}
    keys = lasers.KEYS | {"input": build.INPUT | files, "default": {"sigma_m": 0.01}}
    return build.Ingested(Document(keys), folder)


def test_both_colours_are_kept(tmp_path):
    reader = ingested(tmp_path, TWO_COLOURS)
    batch = build.batch_of(reader)
    assert sorted(batch.segments.rows) == [2, 3]
    assert reader.notes.skipped == {}


@pytest.mark.parametrize("piece_bytes", [300, 10**6])
def test_each_colour_has_its_own_duplicates_and_releases(tmp_path, piece_bytes):
    green = TWO_COLOURS[: TWO_COLOURS.index("H8")] + "H8\nH9\n"
    better = edit(green, "10 0 0 0", "10 0 1 0").replace("0.050", "0.040")
    with build.in_small_pieces(piece_bytes):
        reader = ingested(tmp_path, TWO_COLOURS, edit(better, "532.000", "532.100"), TWO_COLOURS)
        flights_s = build.batch_of(reader).rows.observed / (299_792_458 / 2)
    assert sorted(flights_s) == pytest.approx([0.04] * 2 + [0.05] * 3)
    assert reader.notes.skipped == {"duplicate": 7}


@pytest.mark.slow
def test_wettzell_loses_no_colour(data):
    read = lasers.read(sorted((data / "ilrs/crd").glob("*/*")))
    assert (len(read.ranges), read.notes.skipped) == (24_897, {})


def test_poor_quality_is_skipped_and_counted(tmp_path):
    read = lasers.read_texts(tmp_path, POOR)
    assert read.ranges == []
    assert read.notes.skipped == {"of poor quality by CRD H4 data quality alert = 2": 2}


def test_suspect_quality_gives_a_warning(tmp_path):
    read = lasers.read_texts(tmp_path, edit(POOR, "0 2 2\n", "0 2 1\n"))
    assert len(read.ranges) == 2
    assert read.remarks == [
        "ranges of station 9001 are suspect by CRD H4 data quality alert = 1, and were used"
    ]


def test_a_poor_release_withdraws_the_earlier_one(tmp_path):
    reader = ingested(tmp_path, TWO_COLOURS, edit(POOR, "10 0 0 0", "10 0 1 0"))
    assert build.batch_of(reader).segments.rows.tolist() == [3]
    assert reader.notes.skipped.total() == 4


@pytest.fixture(scope="module")
def handled():
    return lasers.read([HANDLING / "ranges.np2"], [HANDLING / "handling.snx"])


def test_each_colour_has_its_bias(handled):
    ranges_m = [each.range_m for each in handled.of("9001")]
    assert ranges_m == pytest.approx([7494811.440, 7494811.480], abs=1e-6)


def test_quarantined_and_unreliable_stations_are_skipped_and_named(handled):
    assert handled.of("9002") == handled.of("9003") == []
    assert list(handled.notes.skipped.values()) == [1, 1]
    quarantine, unreliable = handled.notes.causes()
    assert "station 9002" in quarantine and "flag Q" in quarantine
    assert "station 9003" in unreliable and "flag N" in unreliable


def test_a_pressure_bias_is_taken_off(handled):
    assert handled.of("9004")[0].weather[0] == 955


def test_a_time_bias_drifts_from_the_middle_of_its_span(handled):
    late_us = (handled.of("9006")[0].time - tai("2026-02-02T01:00:01")) / NS * 1e6
    assert late_us == pytest.approx(19.583, abs=1e-3)


def test_flag_e_makes_a_range_bias_an_unknown(tmp_path, handled):
    text = (HANDLING / "ranges.np2").read_text()
    segments = build.batch_of(ingested(tmp_path, text, tables=[HANDLING / "handling.snx"])).segments
    (segment,), (slot,) = np.nonzero(segments.scope == Scope.SURVEY)
    assert (segments.station[segment], slot) == ("9005", 0)
    unknown = Unknown.shared("9005", "zero_set", "laser", segments.shared_by[segment, slot])
    assert unknown.span == "ILRS advice from 2020-01-01, colour 501"
    assert handled.rules.survey_prior(unknown) == (0, (Role.ESTIMATED, 1.0))


def test_two_offsets_with_one_key_name_their_stations(data):
    read = lasers.read([], [data / "models/ilrs_handling_2026.snx"])
    assert read.remarks == [
        "two rows of the ILRS's tables differ in the centre-of-mass offset of stations 7306, 7817,"
        " 8834; the later one is taken"
    ]


@pytest.mark.slow
def test_flags_e_and_u_find_the_biases_that_are_put_in(adjust, data, tmp_path):
    """The a priori values are wrong by 0.2 m and 100 microseconds, which the unknowns give back."""
    dates = "26:001:00000 00:000:00000"
    estimates = []
    for range_mm, time_us in (0, 0), (-200, -100):
        rows = f"7090 -- ---- A {dates} E {range_mm} mm", f"7840 -- ---- A {dates} U {time_us} us"
        table = tmp_path / f"handling{range_mm}.snx"
        table.write_text(lasers.sinex("SOLUTION/DATA_HANDLING", *rows))
        keys = {
            "input.observations": "crd/lageos[12]/*2026020[2-6]*",
            "input.orbits": "sp3/lageos[12]/*260207*",
            "input.stations": ["stations/*.snx*", str(table)],
            "editing.enabled": False,
        }
        project, out = ROOT / "datasets/ilrs-lageos/project.toml", tmp_path / str(range_mm)
        found = adjust(project, out, data=data / "ilrs", overrides=keys).coefficients
        advised = found[found["span"] == "ILRS advice from 2026-01-01"]
        estimates.append(advised.set_index(["station", "term"])["value"])
    change = estimates[1] - estimates[0]
    assert change["7090", "zero_set"] == pytest.approx(0.2, abs=1e-3)
    assert change["7840", "timing"] == pytest.approx(-100e-6, abs=1e-6)
