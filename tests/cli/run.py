"""The command line, in a process of its own or in this one."""

import signal
import subprocess
import sys

import pytest

from netadj import collector
from netadj.cli.main import main

NETADJ = [sys.executable, "-m", "netadj"]


def command(*arguments, **options):
    words = [*NETADJ, *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True, timeout=600, **options)


def call(capsys, *arguments):
    """The exit status, standard output and standard error."""
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as stopped:
        patch.setattr(sys, "argv", ["netadj", *map(str, arguments)])
        patch.setattr(signal, "signal", lambda *_: None)
        patch.setattr(sys, "unraisablehook", sys.unraisablehook)
        patch.setattr(collector, "_process_is_ours", False)  # which puts it back afterwards
        main()
    return stopped.value.code, *capsys.readouterr()
