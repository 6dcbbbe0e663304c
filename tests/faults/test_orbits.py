"""Orbit and loading files on which netadj was once wrong."""

import re
from pathlib import Path

import erfa
import numpy as np
import pandas as pd
import pytest

import netadj
from netadj.earth.rotation import states_to_gcrs
from netadj.errors import InputError
from netadj.formats.ccsds.oem import read_oem
from netadj.formats.sp3 import read_joined_sp3, read_sp3
from netadj.notes import Notes
from tests.formats.samples import BLQ, edit, tai
from tests.ingest import build
from tests.ingest.orbit_files import (
    MINUTES,
    OEM_HEADER,
    START,
    circle,
    instants,
    oem_segment,
    positions,
    read,
)

INPUTS = Path(__file__).parent / "inputs"
SHORT_ARC = INPUTS / "export-sp3-short-arc"


def test_a_stretch_ends_at_a_manoeuvre_flag(tmp_path):
    """The file has a circle, and from 01:00 on, one that is 10 m larger."""
    files, remarks = read(tmp_path, (INPUTS / "sp3-manoeuvre/jump.sp3").read_text())
    minutes = np.array([51, 55, 57, 58, 59, 60, 61, 63])
    rate = np.arctan2(12255.351305, -599.386675) / 58  # from the epoch before the flag
    angle = rate * minutes
    expected = 12_270e3 * np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])
    expected[minutes >= 60] *= 1 + 10 / 12_270e3
    expected[minutes == 59] = np.nan
    found = positions(files, minutes + (tai("2026-02-02") - START) // (60 * 10**9))
    print(np.abs(found - expected).max(axis=1))
    np.testing.assert_allclose(found, expected, 0, 0.01)
    assert remarks == []


def test_an_sp3_without_a_version_letter():
    path = INPUTS / "sp3-no-version-letter/old.sp3"
    found = netadj.inspect(path)
    assert (found["format"], found["records"], found["satellites"]) == ("sp3", 3, ["G07"])
    assert read_sp3(path, Notes())["G07"].time[0] == tai("2024-03-01T12")


@pytest.mark.parametrize(
    ("frame", "matrix"), [("TOD", erfa.pnm06a), ("MOD", erfa.pmat06), ("TOE_EARTH", erfa.pnm06a)]
)
def test_a_frame_is_frozen_at_its_epoch(tmp_path, frame, matrix):
    true = circle(MINUTES)
    turn = matrix(*erfa.taitt(*erfa.utctai(*erfa.dtf2d("UTC", 2023, 3, 1, 0, 0, 0))))
    given = (true.reshape(-1, 2, 3) @ turn.T).reshape(-1, 6)

    def error(**keywords):
        files, remarks = read(tmp_path, OEM_HEADER + oem_segment(MINUTES, given, **keywords))
        assert remarks == []
        fixed = np.hstack([positions(files, MINUTES), np.zeros((len(MINUTES), 3))])
        return np.linalg.norm(
            (states_to_gcrs(instants(MINUTES), fixed) - true)[:, :3], axis=1
        ).max()

    assert error(REF_FRAME=frame, REF_FRAME_EPOCH="2023-03-01T00:00:00") < 1e-5
    assert 2500 < error(REF_FRAME="MOD" if frame == "MOD" else "TOD") < 3500


def loading(folder, text):
    """The largest displacement of station A, and the warnings."""
    (folder / "a.blq").write_text(text)
    reader = build.ingest(folder, [build.ranges("A", [0, 60])], {"input.loading": "a.blq"})
    (passes,) = reader.passes()
    return np.abs(passes.rows.displacement).max(), reader.notes.causes()


AT_A = edit(BLQ, "-10.5000   45.2500", "10.0000   40.0000")


def test_loading_with_the_centre_of_mass_is_named(tmp_path):
    size, (warning,) = loading(tmp_path, edit(AT_A, "$$ END HEADER", "$$ CMC:  YES\n$$ END HEADER"))
    assert "CMC = 'YES'" in warning and "right for orbits that netadj integrates" in warning
    assert size > 1e-3


def test_a_namesake_that_lies_far_away_does_not_serve(tmp_path):
    far = edit(BLQ, "  0042\n", "  A\n").replace(".0", ".1")
    size, (warning,) = loading(tmp_path, far + AT_A)
    assert re.search(r"name of station A \(17\d\d km\), which was not used", warning)
    assert (size, []) == loading(tmp_path, AT_A)


def test_no_arc_is_long_enough_for_the_step(adjust, tmp_path):
    out = adjust(SHORT_ARC / "project.toml", tmp_path).directory
    with pytest.raises(InputError, match=r"no arc is long enough for --step-s 60: .* lasts 2 s"):
        netadj.export(out, "sp3")
    assert len(read_sp3(netadj.export(out, "sp3", step_s=1)[0], Notes())["L92"]) == 2
    (segment,) = read_oem(netadj.export(out, "oem")[0], Notes())
    assert np.ptp(segment.states.time) == 2 * 10**9


def test_an_export_counts_arcs_left_out_and_flags_pulses(adjust, tmp_path, capsys):
    seconds = [*range(0, 600, 30), 1500, 1501]
    table = pd.read_csv(SHORT_ARC / "obs.csv").iloc[[0] * len(seconds)]
    table["time"] = pd.Timestamp("2016-12-31T23:33:00") + pd.to_timedelta(seconds, "s")
    table.to_csv(tmp_path / "obs.csv", index=False)
    keys = {"input.observations": str(tmp_path / "obs.csv")}
    keys["satellite.L92.pulse"] = {"times": ["2016-12-31T23:37:00"], "value_m_s": [0, 1e-9, 0]}
    out = adjust(SHORT_ARC / "project.toml", tmp_path / "out", overrides=keys).directory
    (sp3,) = read_joined_sp3(netadj.export(out, "sp3")[0], Notes())
    assert "1 of 2 arcs were left out, being too short for --step-s 60" in capsys.readouterr().err
    ((start, end),) = sp3.manoeuvres["L92"]
    assert start < tai("2016-12-31T23:37", 36) <= end == start + 60 * 10**9
