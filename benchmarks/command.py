"""What the benchmarks' command lines share."""

import argparse
import json
from pathlib import Path
from typing import Any

from netadj.benchmark.machine import hardware


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def write_report(path: Path, report: dict[str, Any]) -> None:
    """As JSON, with the hardware."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps({"hardware": hardware(), **report}, indent=1) + "\n")
