"""What the benchmarks' command lines share."""

import argparse
import json
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from netadj.benchmark.machine import hardware
from netadj.benchmark.process import netadj_command, timed


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def documented_parser(module: str, docstring: str | None) -> argparse.ArgumentParser:
    return argparse.ArgumentParser(
        f"python -m benchmarks.{module}",
        description=docstring,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )


def cache_bytecode(folder: Path) -> None:
    """Commands that start from now on find Python's bytecode cached, as in an install."""
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = str(folder.resolve() / "bytecode")


@contextmanager
def workplace(kept: Path | None) -> Iterator[Path]:
    """A folder for input and bytecode. Commands that start within run this clone's code."""
    with tempfile.TemporaryDirectory() as scratch:
        work = (kept or Path(scratch)).resolve()
        work.mkdir(parents=True, exist_ok=True)
        cache_bytecode(work)
        os.environ["PYTHONPATH"] = str(Path(__file__).parents[1])
        yield work


def simulated(work: Path, stations: int, passes: int) -> Path:
    """The project file of `global-ranging`, which is made unless it is there."""
    size = "--stations", stations, "--passes", passes
    return simulated_in(work / f"{stations}-{passes}", "global-ranging", *size)


def simulated_in(folder: Path, scenario: str, *options: object) -> Path:
    """Likewise, of any scenario."""
    project = folder / "project.toml"
    if not project.exists():
        timed(netadj_command("simulate", scenario, "--out", folder, *options))
    return project


def write_report(path: Path, report: dict[str, Any]) -> None:
    """As JSON, with the hardware."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps({"hardware": hardware(), **report}, indent=1) + "\n")


def print_briefly(figures: dict[str, Any]) -> None:
    """As JSON, with four digits, and with a line for each innermost record."""
    short = json.loads(json.dumps(figures), parse_float=lambda text: float(f"{float(text):.4g}"))
    innermost = r"[{\[][^{}\[\]]*[}\]]"
    text = re.sub(innermost, lambda found: " ".join(found[0].split()), json.dumps(short, indent=1))
    print(text, flush=True)
