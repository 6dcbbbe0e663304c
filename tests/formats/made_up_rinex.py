"""RINEX observation files, written line by line and apart from netadj's writer."""

import numpy as np

from netadj.earth.time import NS, from_clock
from netadj.formats.rinex.writer import Site, rinex_bytes

MIDNIGHT = int(from_clock(np.datetime64("2024-02-29", "ns").astype(np.int64), "GPS"))
ANTENNA = "TRM59800.00     SCIS"
POSITION = (4027881.6280, 306998.5370, 4919498.9840)
GPS_SIGNALS = ("C1C", "L1C", "S1C", "C2W", "L2W")
SIGNALS = {"G": GPS_SIGNALS, "E": ("C1X", "L1X", "C5X", "L5X"), "R": ("C1C", "L1C")}
SATELLITES = ("G05", "R07", "E11", "G12")
_CYCLES_A_METRE = {
    "1": 1575.42e6 / 299792458,
    "2": 1227.6e6 / 299792458,
    "5": 1176.45e6 / 299792458,
}


def value(satellite, signal, second):
    """A range that curves, in metres or cycles."""
    metres = 2.2e7 + 1e4 * int(satellite[1:]) + 3e6 * np.sin(second / 7000) + int(signal[1])
    if signal[0] == "S":
        return 45.25
    return round(metres * (_CYCLES_A_METRE[signal[1]] if signal[0] == "L" else 1), 3)


def labelled(records):
    return "".join(
        f"{content:60}{label}\n"
        for label, contents in records.items()
        if contents is not None
        for content in contents.split("\n")
    )


def header(changes=(), signals=SIGNALS):
    """`changes` has contents by label, and None for a record that is to go."""
    types = "\n".join(f"{key}{len(names):5} {' '.join(names)}" for key, names in signals.items())
    records = {
        "RINEX VERSION / TYPE": f"{'3.04':>9}{'':11}{'OBSERVATION DATA':20}M",
        "MARKER NAME": "abcd",
        "MARKER NUMBER": "13101M010",
        "REC # / TYPE / VERS": f"{'1':20}{'SEPT POLARX5':20}5.3",
        "ANT # / TYPE": f"{'2':20}{ANTENNA}",
        "APPROX POSITION XYZ": "".join(f"{each:14.4f}" for each in POSITION),
        "ANTENNA: DELTA H/E/N": f"{0.5:14.4f}{0.01:14.4f}{-0.02:14.4f}",
        "SYS / # / OBS TYPES": types,
        "TIME OF FIRST OBS": "  2024     2    29     0     0    0.0000000     GPS",
    }
    return labelled(records | dict(changes) | {"END OF HEADER": ""})


def _clock(second):
    return f"{int(second // 3600):02} {int(second % 3600 // 60):02}{second % 60:11.7f}"


def epoch(second, flag=0, flags=(), blank=(), signals=SIGNALS, satellites=SATELLITES):
    """`flags` has the two characters of some (satellite, signal), and `blank` lists others."""
    lines = [f"> 2024 02 29 {_clock(second)}  {flag}{len(satellites):3}"]
    for name in satellites:
        fields = (
            " " * 16
            if (name, signal) in blank
            else f"{value(name, signal, second):14.3f}{dict(flags).get((name, signal), ''):2}"
            for signal in signals[name[0]]
        )
        lines.append((name + "".join(fields)).rstrip())
    return "\n".join(lines) + "\n"


def epochs(first, end, step=30, **options):
    return "".join(epoch(second, **options) for second in range(first, end, step))


def event(flag, records=()):
    text = labelled(dict(records))
    return f">{flag:31}{text.count(chr(10)):3}\n{text}"


TYPES_2 = ("L1", "L2", "C1", "P1", "P2", "S1", "L5", "C5")
SATELLITES_2 = (*(f"G{prn:02}" for prn in range(1, 12)), "R07", "E11", " 14")


def header_2(changes=()):
    records = {
        "RINEX VERSION / TYPE": f"{'2.11':>9}{'':11}{'OBSERVATION DATA':20}M (MIXED)",
        "SYS / # / OBS TYPES": None,
        "# / TYPES OF OBSERV": f"{len(TYPES_2):6}" + "".join(f"{name:>6}" for name in TYPES_2),
    }
    return header(records | dict(changes))


def epoch_2(second, flag=0, flags=()):
    """With more than 12 satellites and 5 values, both of which go on in another line."""
    names = "".join(SATELLITES_2)
    first = f" 24  2 29 {_clock(second)}  {flag}{len(SATELLITES_2):3}{names[:36]}"
    lines = [f"{first}{-0.000123456:12.9f}", " " * 32 + names[36:]]
    for name in SATELLITES_2:
        lacking = "2" if name[0] == "E" else "5"
        fields = "".join(
            " " * 16
            if signal[1] == lacking or (name[0], signal) == ("E", "P1")
            else f"{value(name, signal, second):14.3f}{dict(flags).get((name, signal), ''):2}"
            for signal in TYPES_2
        )
        lines += [fields[:80].rstrip(), fields[80:].rstrip()]
    return "\n".join(lines) + "\n"


def written(name, seconds, satellites=("G05", "G12", "E11")):
    """By netadj's writer, for what needs the compact form or many epochs."""
    signals = {"G": ("C1C", "L1C", "C2W", "L2W"), "E": SIGNALS["E"]}
    rows = [(second, each) for second in seconds for each in satellites]
    values = np.array([[value(each, s, second) for s in signals[each[0]]] for second, each in rows])
    time = MIDNIGHT + np.array([round(second * NS) for second, _ in rows])
    site = Site("ABCD", "13101M010", "SEPT POLARX5", ANTENNA, POSITION, (0.01, -0.02, 0.5))
    names = np.array([each for _, each in rows])
    return rinex_bytes(name, site, signals, time, names, values, np.zeros(len(rows), bool))
