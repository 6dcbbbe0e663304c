"""Made-up orbit files, and what ingest makes of them."""

import numpy as np

from netadj.errors import InputError
from netadj.ingest.orbits.files import OrbitFiles
from netadj.notes import Notes
from netadj.orbits.ephemeris import NO_SPAN
from netadj.project.rules import Rules
from netadj.project.schema import Adjustment
from tests.formats.samples import tai

START = tai("2024-03-01")
MINUTES = np.arange(30)
FIXED = Rules(Adjustment.model_validate({"default": {"orbit": {"role": "fixed"}}}))


def circle(minutes):
    """States in m and m/s."""
    turn = 1.2e7 * np.exp(0.03j * np.asarray(minutes))
    return np.column_stack(
        [part for z in (turn, 5e-4j * turn) for part in (0.6 * z.real, z.imag, 0.8 * z.real)]
    )


def instants(minutes):
    return START + np.rint(np.asarray(minutes) * 60e9).astype(np.int64)


def sp3_text(minutes=MINUTES, states=None, flagged=()):
    states = circle(minutes) if states is None else states
    text = (
        f"#dP2024  3  1  0  0  0.00000000 {len(minutes):7d} ORBIT IGS20 FIT TEST\n"
        "## 2303 432000.00000000    60.00000000 60370 0.0000000000000\n"
        "+    1   L51  0  0\n"
        "++         5  0  0\n"
        "%c L  cc UTC ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc\n"
        "%f  1.2500000  1.025000000  0.00000000000  0.000000000000000\n"
        "%i    0    0    0    0      0      0      0      0         0\n"
        "/* made up\n"
        "/* PCV:IGS20      OL/AL:FES2014b NONE     YN ORB:CoN CLK:CoN\n"
    )
    for minute, (x, y, z) in zip(minutes, states[:, :3] / 1000, strict=True):
        flag = f"{'M':>19}" if minute in flagged else ""
        text += f"*  2024  3  1 {minute // 60:2d} {minute % 60:2d}  0.00000000\n"
        text += f"PL51{x:14.6f}{y:14.6f}{z:14.6f}     12.345678{flag}\n"
    return text + "EOF\n"


def clock(minute):
    return str(np.datetime64("2024-03-01T00:00:00") + round(minute * 60))


OEM_HEADER = "CCSDS_OEM_VERS = 3.0\nCREATION_DATE = 2024-03-02T00:00:00\nORIGINATOR = TEST\n"


def oem_segment(minutes=MINUTES, states=None, **keywords):
    states = circle(minutes) if states is None else states
    metadata = {"OBJECT_NAME": "L51", "OBJECT_ID": "1976-039A", "CENTER_NAME": "EARTH"}
    metadata |= {"REF_FRAME": "ITRF2020", "TIME_SYSTEM": "UTC"}
    metadata |= {"START_TIME": clock(minutes[0]), "STOP_TIME": clock(minutes[-1])} | keywords
    lines = ["META_START", *(f"{key} = {value}" for key, value in metadata.items()), "META_STOP"]
    for minute, state in zip(minutes, states / 1000, strict=True):
        lines.append(clock(minute) + "".join(f" {value:.9f}" for value in state))
    return "\n".join(lines) + "\n"


def read(folder, *texts, rules=FIXED):
    """The files as a worker has them, through their stored form; and the warnings."""
    paths, notes = [folder / f"orbit-{k}" for k in range(len(texts))], Notes()
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    files = OrbitFiles([], rules, Notes())
    files.add_stored(OrbitFiles(paths, rules, notes).stored())
    return files, notes.causes()


def positions(files, minutes, satellite="L51"):
    """Earth-fixed, or NaN where no ephemeris serves."""
    time, found = instants(minutes), np.full((len(minutes), 3), np.nan)
    ephemeris = files.ephemerides[satellite]
    span = ephemeris.span_of(time)
    served = span != NO_SPAN
    found[served] = ephemeris.states(span[served], time[served])[:, :3]
    return found


def outcome(folder, *texts):
    """All that reaches the adjustment, and the remarks. An error is a remark."""
    try:
        files, remarks = read(folder, *texts)
    except InputError as error:
        return None, [error.cause]
    names, minutes = sorted(files.ephemerides.satellites), np.arange(-2, 32, 0.5)
    served = {name: positions(files, minutes, name).tobytes() for name in names}
    return (served, [table.state.tobytes() for table in files.states]), remarks
