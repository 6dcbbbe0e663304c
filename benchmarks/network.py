"""The simulated network that several benchmarks share, and their options and output."""

import argparse
import json
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netadj
from netadj.benchmark.machine import hardware


def size_parser(docstring: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=docstring.split("\n")[0])
    parser.add_argument("--stations", type=int, default=500)
    parser.add_argument("--passes", type=int, default=10_000)
    parser.add_argument("--repeats", type=int, default=3)
    return parser


@contextmanager
def adjusted(stations: int, passes: int, keys: Mapping[str, Any] | None = None) -> Iterator[Path]:
    """The output folder of a finished adjustment."""
    with tempfile.TemporaryDirectory() as scratch:
        project = netadj.simulate("global-ranging", scratch, stations=stations, passes=passes)
        yield netadj.adjust(project, Path(scratch) / "out", overrides=keys).directory


def report(options: argparse.Namespace, figures: Mapping[str, Any]) -> None:
    whole = {"options": vars(options), **figures, "hardware": hardware()}
    print(json.dumps(whole, indent=2, default=str))
