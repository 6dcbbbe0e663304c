"""The parts of `netadj benchmark run`. tests/installed/test_install.py runs the whole of it."""

import sys

import pytest

from netadj import InputError, NetadjError
from netadj.benchmark.process import timed
from netadj.benchmark.records import ProcessorTime, added_serial_share
from netadj.benchmark.series import Case, plan_series
from tests.cli.run import call


def test_the_series_on_six_workers():
    series = plan_series(Case(500, 6000, 6), is_resizable=True)
    assert series["strong"] == [(500, 6000, count) for count in (1, 2, 4, 6)]
    assert series["weak"] == [(500, 1000 * count, count) for count in (1, 2, 4, 6)]
    assert series["passes"] == [(500, passes, 6) for passes in (1500, 3000, 6000)]
    assert series["stations"] == [(stations, 1500, 6) for stations in (125, 250, 500)]


def test_a_tiny_network_on_a_cluster_that_cannot_be_resized():
    tiny = Case(10, 12, 3)
    series = plan_series(tiny, is_resizable=False)
    assert series == {"strong": [], "weak": [], "passes": [tiny], "stations": [tiny]}


def test_the_added_share_leaves_out_what_is_fixed():
    few = ProcessorTime(command=3, scheduler=1, workers=10)
    many = ProcessorTime(command=4, scheduler=2, workers=108)
    assert added_serial_share(few, many) == pytest.approx(0.02)
    assert added_serial_share(few, ProcessorTime(command=3, scheduler=1, workers=11)) is None


def test_a_commands_processor_time_is_told_from_its_childrens():
    spin = "import time\nwhile time.process_time() < {}: pass\n"
    start_child = (
        f"import subprocess, sys; subprocess.run([sys.executable, '-c', {spin.format(0.5)!r}])"
    )
    spent = timed([sys.executable, "-c", spin.format(0.2) + start_child])
    assert 0.15 < spent.own_s < 0.5 <= spent.children_s + 0.05


@pytest.mark.parametrize(
    ("output", "status", "error", "text"),
    [
        ("netadj: no store\nnetadj: warning: late", 2, InputError, "^no store$"),
        ("out of luck", 3, NetadjError, "status 3\n  out of luck"),
    ],
)
def test_a_failed_command_gives_its_cause(output, status, error, text):
    with pytest.raises(error, match=text):
        timed([sys.executable, "-c", f"print({output!r}); raise SystemExit({status})"])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--out", "absent/a.json"], "absent/a.json: cannot be written"),
        (["--out", "."], "this is a folder"),
        (["--out", "a.json", "--passes", 0], "passes must be 1 or more"),
        (["--out", "a.json", "--workers", 0], "workers must be 1 or more"),
        (["--out", "a.json", "--workers", 1, "--cluster", "c.toml"], "give only one of"),
        (["--out", "a.json", "--cluster", "c.toml"], "c.toml"),
        (["--out", "a.json", "--store", "ftp://stores"], "a store is a folder or s3://"),
    ],
)
def test_bad_options_leave_nothing_behind(capsys, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    status, _, errors = call(capsys, "benchmark", "run", *words)
    assert status == 2
    assert cause in errors
    assert list(tmp_path.iterdir()) == []
