"""What a shell offers for the values of arguments. Typer itself offers commands and options.

A shell starts netadj at each Tab, so these lists are spelt out and nothing heavy is imported. Tests
hold them to what the commands accept. Where nothing is offered, the shell completes a file's name.
"""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

SPAN_FORMATS = ("sinex", "loose", "normals")
EXPORT_FORMATS = (*SPAN_FORMATS, "sp3", "oem", "geojson", "csv")
FRAMES = ("inertial", "earth-fixed")
HELMERT_PARAMETERS = ("0", "3", "6", "7")
SCENARIOS = ("global-gnss", "global-mixed", "global-ranging")


def keep_help_on_one_line() -> None:
    """Typer wraps the help that goes with a choice, and fish takes each line for another choice."""
    if "_NETADJ_COMPLETE" in os.environ:
        os.environ["TERMINAL_WIDTH"] = "1000"


def one_of(choices: Sequence[str]) -> Callable[[str], list[str]]:
    def offered(incomplete: str) -> list[str]:
        return [choice for choice in choices if choice.startswith(incomplete)]

    return offered


def scenarios(incomplete: str) -> list[str]:
    """A built-in name would hide the files that begin alike, so those are offered with it."""
    built_in = one_of(SCENARIOS)(incomplete)
    if not built_in:
        return []
    return built_in + one_of(sorted(path.name for path in Path().glob("*.toml")))(incomplete)
