"""RTKLIB's side: a shell script that unpacks the files, and solves each station by itself."""

import gzip
import re
import shlex
import subprocess
from datetime import datetime, timedelta
from itertools import takewhile
from pathlib import Path

import numpy as np

from benchmarks.rtklib.day import Day, Positions, station_of
from netadj.gnss.systems import GPS

SETTINGS = """\
pos1-posmode=ppp-static
pos1-frequency=l1+2
pos1-soltype=forward
pos1-elmask={mask_deg:g}
pos1-tidecorr=otl
pos1-ionoopt=dual-freq
pos1-tropopt=est-ztdgrad
pos1-sateph=precise
pos1-posopt1=on  # the satellites' antennas
pos1-posopt2=on  # the receiver's
pos1-posopt3=on  # wind-up
pos1-posopt4=on  # eclipses are left out
pos1-posopt6=on  # so is the clocks' jump at midnight
pos1-navsys=1
pos2-armode=off
ant1-anttype=*
out-solformat=xyz
out-solstatic=single
file-satantfile=antennas.atx
file-rcvantfile=antennas.atx
file-dcbfile=biases.DCB
file-blqfile=loading.blq
"""
_GROUP_DELAYS = Path("/usr/share/rtklib/P1P22011.DCB")  # CODE's, which Debian's package holds
_BROADCAST_EVERY = timedelta(hours=2)
_NO_CLOCK_US = 999_999.0
_BLQ_ROWS = 6
_GPS_WEEK_0 = datetime(1980, 1, 6)


def prepare(day: Day, folder: Path, mask_deg: float) -> None:
    """What RTKLIB needs beyond the files that netadj reads. None of it is timed."""
    folder.mkdir(parents=True)
    (folder / "ppp.conf").write_text(SETTINGS.format(mask_deg=mask_deg))
    (folder / "loading.blq").write_text(_loading_by_marker(day))
    sp3 = subprocess.run(["gzip", "-dc", day.orbits], check=True, capture_output=True, text=True)
    (folder / "broadcast.nav").write_text(broadcast(sp3.stdout, _group_delays()))


def command(day: Day, folder: Path, crx2rnx: str, interval_s: float) -> list[str]:
    """The products are unpacked once for all stations."""

    def unpack(file: Path) -> str:
        return f"gzip -dc {shlex.quote(str(file.resolve()))}"

    lines = [
        "set -e -o pipefail",
        f"cd {shlex.quote(str(folder))}",
        "rm -f -- *.pos",
        f"{unpack(day.orbits)} > orbits.sp3",
        f"{unpack(day.biases)} > biases.DCB",
        f"{unpack(day.antennas)} > antennas.atx",
    ]
    for file in day.observations:
        lines += [
            f"{unpack(file)} | {shlex.quote(crx2rnx)} - > station.obs",
            f"rnx2rtkp -k ppp.conf -ti {interval_s:g} -o {station_of(file)}.pos"
            " station.obs broadcast.nav orbits.sp3",
        ]
    return ["bash", "-c", "\n".join(lines)]


def positions(folder: Path) -> Positions:
    """A station without a solution is missing."""
    found = {}
    for file in folder.glob("*.pos"):
        if rows := [line for line in file.read_text().splitlines() if not line.startswith("%")]:
            found[file.stem] = np.array(rows[-1].split()[2:5], float)
    return found


def _loading_by_marker(day: Day) -> str:
    """RTKLIB looks a site up by the first word of MARKER NAME, which may be longer than a code."""
    rows = [line for line in day.loading.read_text().splitlines() if not line.startswith("$$")]
    first_row = {line.strip(): k + 1 for k, line in enumerate(rows)}
    lines = []
    for file in day.observations:
        if first := first_row.get(station_of(file)):
            lines += [f"  {_marker(file)}", *rows[first : first + _BLQ_ROWS]]
    return "\n".join(lines) + "\n"


def _marker(observations: Path) -> str:
    with gzip.open(observations, "rt", errors="replace") as file:
        header = takewhile(lambda line: "END OF HEADER" not in line, file)
        return next(line for line in header if line[60:].startswith("MARKER NAME")).split()[0]


def broadcast(sp3: str, group_delays_s: dict[str, float]) -> str:
    """A navigation file with the SP3's clocks, and orbits that mean nothing.

    With precise orbits, RTKLIB still takes the time of transmission from a broadcast clock. It also
    begins each epoch with a fix from one code, and drops the epoch if that fits badly, as a quarter
    do without group delays. Those of another month are good enough.
    """
    lines = [
        f"{'3.04':>9}{'':11}{'N: GNSS NAV DATA':20}{'G: GPS':20}RINEX VERSION / TYPE",
        f"{'':60}END OF HEADER",
    ]
    time, due = _GPS_WEEK_0, {}
    for line in sp3.splitlines():
        if line.startswith("* "):
            time = datetime(*map(int, line.split()[1:6]))
        elif line.startswith("PG") and (clock_us := float(line[46:60])) < _NO_CLOCK_US:
            satellite = line[1:4]
            if time >= due.get(satellite, time):
                due[satellite] = time + _BROADCAST_EVERY
                lines += _ephemeris(
                    satellite, time, 1e-6 * clock_us, group_delays_s.get(satellite, 0)
                )
    return "\n".join(lines) + "\n"


def _group_delays() -> dict[str, float]:
    """In seconds, from the biases of P1 less P2 in nanoseconds."""
    rows = re.findall(r"^(G\d\d) +(\S+)", _GROUP_DELAYS.read_text(), re.MULTILINE)
    return {satellite: 1e-9 * float(bias) * GPS.ionosphere_free[1] for satellite, bias in rows}


def _ephemeris(satellite: str, time: datetime, clock_s: float, group_delay_s: float) -> list[str]:
    week, of_week = divmod((time - _GPS_WEEK_0).total_seconds(), 7 * 86_400)
    issue, root_of_semi_major, inclination, accuracy_m = time.hour, 5153.7, 0.96, 2.0
    rows = (
        (issue, 0, 0, 0),
        (0, 0, 0, root_of_semi_major),
        (of_week, 0, 0, 0),
        (inclination, 0, 0, 0),
        (0, 0, week, 0),
        (accuracy_m, 0, group_delay_s, issue),
        (of_week, 4),
    )
    first = f"{satellite} {time:%Y %m %d %H %M %S}{clock_s:19.12E}{0:19.12E}{0:19.12E}"
    return [first, *("    " + "".join(f"{value:19.12E}" for value in row) for row in rows)]
