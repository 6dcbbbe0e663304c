"""What Tab offers."""

import os
import shlex
import subprocess
import sys

import pytest

from netadj.cli import completion
from netadj.cluster.workers import forks
from netadj.results.exports.export import _FORMATS, FRAMES
from tests.cli.run import NETADJ, call, command
from tests.conftest import ROOT


@pytest.fixture
def offered(capsys, monkeypatch, tmp_path):
    def offered(line):
        monkeypatch.setenv("_NETADJ_COMPLETE", "complete_bash")
        monkeypatch.setenv("TERMINAL_WIDTH", "80")  # so that it is put back
        monkeypatch.setenv("COMP_WORDS", line)
        monkeypatch.setenv("COMP_CWORD", str(line.count(" ")))
        status, out, error = call(capsys)
        assert (status, error) == (0, "")
        return out.split()

    monkeypatch.chdir(tmp_path)
    (tmp_path / "glaciers.toml").touch()
    return offered


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("netadj co", "combine compare"),
        ("netadj benchmark ", "run plot"),
        ("netadj adjust p.toml --s", "--set --scheduler --store"),
        ("netadj export results s", "sinex sp3"),
        ("netadj export results sinex o", "oem"),
        ("netadj export results oem --frame ", "inertial earth-fixed"),
        ("netadj series a --export ", "sinex loose normals"),
        ("netadj compare a b --parameters ", "0 3 6 7"),
        ("netadj simulate gl", "global-gnss global-mixed global-ranging glaciers.toml"),
        # With nothing offered, the shell completes a file's name.
        ("netadj simulate gla", ""),
        ("netadj adjust gl", ""),
        ("netadj adjust p.toml --out ", ""),
    ],
)
def test_what_is_offered(offered, line, words):
    assert offered(line) == words.split()


def test_completing_starts_no_workers(offered, monkeypatch):
    monkeypatch.setattr(forks, "start_fork_server", lambda: pytest.fail("it was started"))
    assert offered("netadj adjust p.toml --workers 2 --up") == ["--update"]


def test_completing_after_version_prints_no_version(offered):
    assert offered("netadj --version de") == ["demo"]


def test_fish_gets_one_line_for_each_option():
    asked = {
        "_NETADJ_COMPLETE": "complete_fish",
        "_TYPER_COMPLETE_FISH_ACTION": "get-args",
        "_TYPER_COMPLETE_ARGS": "netadj adjust p.toml --s",
    }
    lines = command(env=os.environ | asked).stdout.splitlines()
    assert [line.partition("\t")[0] for line in lines] == ["--set", "--scheduler", "--store"]


def test_the_choices_are_those_that_the_commands_take():
    assert list(completion.EXPORT_FORMATS) == list(_FORMATS)
    assert list(completion.SPAN_FORMATS) == [name for name in _FORMATS if _FORMATS[name].of_spans]
    assert set(completion.FRAMES) == set(FRAMES)
    built_in = ROOT.glob("netadj/simulation/scenarios/*.toml")
    assert list(completion.SCENARIOS) == sorted(path.stem for path in built_in)


@pytest.mark.slow
def test_tab_in_a_real_bash(tmp_path):
    """The keys are typed into a terminal, and netadj is then a function that shows its words."""
    (tmp_path / "bin").mkdir()
    launcher = tmp_path / "bin/netadj"
    launcher.write_text(f'#!/bin/sh\nexec {shlex.join(NETADJ)} "$@"\n')
    launcher.chmod(0o755)
    (tmp_path / "my project.toml").touch()
    keys = [
        "netadj --install-completion",
        "source ~/.bashrc",
        'netadj() { printf "<%s>" "$@"; echo; }',
        "netadj adj\tmy\t--no\t",
        "netadj exp\tout geo\t",
        "netadj sim\tglobal-m\t",
        "exit",
    ]
    terminal = "import pty; pty.spawn(['bash', '--norc', '-i'])"
    path = f"{launcher.parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [sys.executable, "-c", terminal],
        input="\n".join([*keys, ""]),
        env=os.environ | {"HOME": str(tmp_path), "PATH": path, "TERM": "dumb"},
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert "<adjust><my project.toml><--no-report>" in done.stdout, done.stdout
    assert "<export><out><geojson>" in done.stdout
    assert "<simulate><global-mixed>" in done.stdout
