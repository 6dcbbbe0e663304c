"""The files of input.models: calibrations of antennas, the troposphere's grid and ocean loading."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from netadj.errors import InputError
from netadj.formats.antex.reader import Antennas, read_antex
from netadj.formats.gpt3 import Gpt3Grid, read_gpt3
from netadj.formats.parsing.detect import detect
from netadj.notes import Notes

_GET_ANTEX = (
    "give the ANTEX file with which the orbits were made, such as igs20.atx from"
    " https://files.igs.org/pub/station/general/"
)


class Models(NamedTuple):
    antennas: Antennas
    weather: Gpt3Grid | None
    loading: list[Path]  # BLQ files


def read_models(paths: Iterable[Path], notes: Notes) -> Models:
    """A later antenna or grid prevails. A bad file costs itself, unless it leaves no antennas."""
    antennas, grids, loading = [], [], []
    unread = []
    for path in paths:
        try:
            match detect(path):
                case "antex":
                    antennas.append(read_antex(path, notes))
                case "gpt3":
                    grids.append(read_gpt3(path, notes))
                    if len(grids) > 1:
                        notes.warn("input.models has several GPT3 grids; the last was used", path)
                case "blq":
                    loading.append(path)
                case other:
                    cause = "input.models takes ANTEX, GPT3 and BLQ, and <<file>> was left out"
                    notes.warn_of(f"{path.name} ({other})", cause, path)
        except InputError as error:
            unread.append(error)
            cause = f"{path.name} of input.models was left out: {error.cause}"
            notes.warn(cause, path, error.line)
    if not antennas:
        causes = "".join(f" ({error})" for error in unread)
        raise InputError(f"input.models has no ANTEX file that can be read{causes}; {_GET_ANTEX}")
    entries = (entry for each in antennas for entry in each.entries)
    return Models(Antennas(entries), grids[-1] if grids else None, loading)
