"""What `inspect` gathers from the files of GNSS."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from netadj.errors import InputError
from netadj.formats.antex.reader import read_antex
from netadj.formats.bias_sinex import read_bias_sinex
from netadj.formats.biases import CodeBiases
from netadj.formats.dcb import read_dcb
from netadj.formats.gpt3 import read_gpt3
from netadj.formats.rinex_clocks import read_rinex_clocks
from netadj.notes import Notes

if TYPE_CHECKING:
    from netadj.prepare.contents import Contents


def _rinex(path: Path, notes: Notes, contents: "Contents") -> None:
    from netadj.formats.rinex.overview import overview  # its kernels are slow to import

    found = overview(path, notes)
    contents.records = found.observations
    contents.types.update({"observation": found.observations, "epoch": len(found.epochs)})
    contents.span(found.epochs)
    contents.stations.add(found.station)
    contents.satellites.update(found.satellites)
    contents.details = {
        "version": found.version,
        "compact": found.is_compact,
        "receiver": found.receiver,
        "antenna": found.antenna,
        "signals": [f"{letter}: {' '.join(names)}" for letter, names in found.signals.items()],
    }
    if not np.isnan(found.interval_s):
        contents.details["interval_s"] = found.interval_s


def _clocks(path: Path, notes: Notes, contents: "Contents") -> None:
    header, clocks, other_records = read_rinex_clocks(path, notes)
    contents.count("AS", clocks.time)
    contents.satellites.update(clocks.satellite.tolist())
    _add_records(other_records, contents)
    contents.details = {key: text for key, text in header._asdict().items() if text}


def _antex(path: Path, notes: Notes, contents: "Contents") -> None:
    frequencies, models = set[str](), set[str]()
    for entry in read_antex(path, notes).entries:
        try:
            antenna = entry.antenna
        except InputError as error:
            notes.warn(error.cause, path, error.line)
            continue
        contents.records += 1
        contents.types["satellite antenna" if antenna.serial else "receiver antenna"] += 1
        contents.satellites.update(filter(None, [antenna.serial]))
        frequencies.update(antenna.patterns)
        models.add(antenna.model)
    contents.mention("frequencies", frequencies)
    contents.mention("models", filter(None, models))


def _bias_sinex(path: Path, notes: Notes, contents: "Contents") -> None:
    biases, _, other_records = read_bias_sinex(path, notes)
    _add_records(other_records + Counter(code=len(biases.satellite)), contents)
    contents.satellites.update(biases.satellite.tolist())
    _describe(biases, contents)


def _dcb(path: Path, notes: Notes, contents: "Contents") -> None:
    dcb = read_dcb(path, notes)
    _add_records(Counter(code=len(dcb.satellites), station=len(dcb.stations)), contents)
    contents.satellites.update(dcb.satellites)
    contents.stations.update(dcb.stations)
    contents.mention("kinds", dcb.kinds)
    _describe(dcb.biases, contents)


def _gpt3(path: Path, notes: Notes, contents: "Contents") -> None:
    grid = read_gpt3(path, notes)
    _add_records(Counter(cell=grid.height_m.size), contents)
    contents.details["step_deg"] = grid.step_deg


def _add_records(by_type: Counter[str], contents: "Contents") -> None:
    contents.records += by_type.total()
    contents.types.update(by_type)


def _describe(biases: CodeBiases, contents: "Contents") -> None:
    contents.span(np.append(biases.start, biases.end))
    pairs = zip(biases.signal.tolist(), biases.other_signal.tolist(), strict=True)
    contents.mention("signals", ("-".join(filter(None, pair)) for pair in pairs))


GATHER: dict[str, Callable[[Path, Notes, "Contents"], None]] = {
    "rinex": _rinex,
    "rinex-clocks": _clocks,
    "antex": _antex,
    "bias-sinex": _bias_sinex,
    "dcb": _dcb,
    "gpt3": _gpt3,
}
