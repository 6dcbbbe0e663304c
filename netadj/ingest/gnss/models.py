"""The files of input.models: calibrations of antennas, the troposphere's grid and ocean loading."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from netadj.errors import InputError
from netadj.formats.antex.reader import Antennas, read_antex
from netadj.formats.gpt3 import Gpt3Grid, read_gpt3
from netadj.formats.parsing.detect import detect
from netadj.gnss.sky import Sky
from netadj.gnss.systems import satellite_names
from netadj.notes import Notes

_GET_ANTEX = (
    "give the ANTEX file with which the orbits were made, such as igs20.atx from"
    " https://files.igs.org/pub/station/general/"
)
# The IGS's frames and antenna models go by the year of an ITRF: IGb14 and igs14_2082.atx.
_YEAR = re.compile(r"(?:IG[SBCR]|ITRF?|^[IM])(?:19|20)?(\d\d)(?!\d)", re.IGNORECASE)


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
                    cause = "input.models takes only ANTEX, GPT3 and BLQ, and leaves out <<file>>"
                    known_as = "" if other == "csv" else f" ({other})"  # any text passes for CSV
                    notes.warn_of(path.name + known_as, cause, path)
        except InputError as error:
            unread.append(error)
            cause = f"{path.name} of input.models was left out: {error.cause}"
            notes.warn(cause, path, error.line)
    if not antennas:
        causes = "".join(f" ({error})" for error in unread)
        raise InputError(f"input.models has no ANTEX file that can be read{causes}; {_GET_ANTEX}")
    entries = (entry for each in antennas for entry in each.entries)
    return Models(Antennas(entries), grids[-1] if grids else None, loading)


def check_antenna_model(sky: Sky, antennas: Antennas, notes: Notes) -> None:
    """Warn of orbits and clocks that go with other satellite antennas, where both sides say."""
    models = set()
    for name in satellite_names(sky.satellites).tolist():
        with suppress(InputError):  # whoever needs that antenna tells of it
            if antenna := antennas.satellite(name, int(sky.epochs[len(sky.epochs) // 2])):
                models.add(antenna.model)
    for file, frame, antenna_model in sky.conventions:
        named = antenna_model if _year(antenna_model) else frame
        for model in sorted(models):
            if _year(named) and _year(model) and _year(named) != _year(model):
                cause = (
                    f"the ANTEX model is {model}, but the header of <<file>> names {named}; if that"
                    " is true, the heights are biased: give the ANTEX that suits it"
                )
                notes.warn_of(Path(file).name, cause, file)


def _year(name: str) -> str | None:
    """
    >>> [_year(name) for name in ("IGb14", "igs20_2247.atx", "ITRF2020", "I14.ATX", "WGS84")]
    ['14', '20', '20', '14', None]
    """
    found = _YEAR.search(name)
    return found[1] if found else None
