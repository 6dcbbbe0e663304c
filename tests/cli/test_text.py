import io
import sys
from pathlib import Path

import pytest

from netadj.cli.terminal import show
from netadj.presentation.run_text import summary_text
from tests.reporting.folders import SUMMARY

RUN = SUMMARY | {
    "planned": False,
    "stations": 3,
    "tracks": 30,
    "batches": 1,
    "workers": 2,
    "unknowns": {"eliminated": 91, "survey": 9},
    "datum": {"conditions": 0, "defect": 0, "excess": 0},
    "tasks": {"reduced": 2, "reused": 0, "replayed": 0},
    "seconds": {"total": 1.0},
}


@pytest.mark.parametrize(
    ("key", "value", "text"),
    [
        ("range_m", 0.004, "4.00 mm RMS in range"),
        ("range_m", 1234.5, "1,234.50 m RMS in range"),
        ("range_rate_m_s", 0.002, "2.00 mm/s RMS in range rate"),
        ("azimuth_rate_arcsec_s", 0.5, "0.50 arcsec/s RMS in azimuth rate"),
        ("east_cosine_rate_ppm_s", 0.5, "0.50 ppm/s RMS in east cosine rate"),
        # No instrument has these units.
        ("carrier_phase_cycles", 0.0123, "0.0123 cycles RMS in carrier phase"),
        ("phase_rate_cycles_s", 12.0, "12.00 cycles/s RMS in phase rate"),
        ("clock_lag_s", 3e-11, "3e-11 s RMS in clock lag"),
    ],
)
def test_the_rms_in_any_unit(key, value, text):
    assert f"  residuals     {text}\n" in summary_text(RUN | {"rms": {key: value}}, Path("out"))


def test_a_name_neither_steers_the_terminal_nor_fails_in_its_encoding(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True))
    show(["Ström\x1b[2J"])
    assert sys.stdout.buffer.getvalue() == b"Str\\xf6m?[2J\n"
