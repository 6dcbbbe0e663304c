"""Small made-up files of GNSS products and models, of 2024-03-01."""

import numpy as np

from netadj.earth.time import NS, from_day


def gps(seconds, mjd=60370):
    return from_day(np.array(mjd), np.array(seconds) * NS, "GPS")


def labelled(*rows, column=60):
    return "".join(f"{text:{column}}{label}\n" for text, label in rows)


def frequency(name, offset, *rows, kind="FREQUENCY"):
    start = labelled((f"   {name}", f"START OF {kind}"), (offset, "NORTH / EAST / UP"))
    return start + "".join(f"{row}\n" for row in rows) + labelled((f"   {name}", f"END OF {kind}"))


def satellite_antenna(block, vehicle, up, *dates):
    heading = labelled(
        ("", "START OF ANTENNA"),
        (f"{block:20}{'G05':20}{vehicle:10}2009-043A", "TYPE / SERIAL NO"),
        (f"{0:46}    01-MAR-24", "METH / BY / # / DATE"),
        ("     0.0", "DAZI"),
        ("     0.0  14.0   7.0", "ZEN1 / ZEN2 / DZEN"),
        ("     1", "# OF FREQUENCIES"),
        *zip(dates, ["VALID FROM", "VALID UNTIL"], strict=False),
        ("IGS20_2300", "SINEX CODE"),
    )
    offset = f"    394.00     -1.00{up:10.2f}"
    pattern = frequency("G01", offset, "   NOAZI    6.10   -3.20    0.70")
    return heading + pattern + labelled(("", "END OF ANTENNA"))


ANTEX = (
    labelled(
        ("     1.4            M", "ANTEX VERSION / SYST"),
        ("A", "PCV TYPE / REFANT"),
        ("made up; no TYPE / SERIAL NO is real", "COMMENT"),
        ("", "END OF HEADER"),
    )
    + satellite_antenna(
        "BLOCK IIA",
        "G035",
        2500,
        "  1993     8    30     0     0    0.0000000",
        "  2024     2    29    23    59   59.9999999",
    )
    + satellite_antenna("BLOCK IIF", "G070", 1500, "  2024     3     1     0     0    0.0000000")
    + labelled(
        ("", "START OF ANTENNA"),
        ("MADE UP 1       DOME", "TYPE / SERIAL NO"),
        ("ROBOT               nobody                   1    01-MAR-24", "METH / BY / # / DATE"),
        ("   180.0", "DAZI"),
        ("     0.0  90.0  45.0", "ZEN1 / ZEN2 / DZEN"),
        ("     1", "# OF FREQUENCIES"),
        ("IGS20_2300", "SINEX CODE"),
    )
    + frequency(
        "E05",
        "     +1.50     -2.50    +90.00",
        "   NOAZI   +0.00   -5.00   +8.00",
        "     0.0   +0.00   -4.00   +7.00",
        "   180.0   +0.00   -6.00   +9.00",
        "   360.0   +0.00   -4.00   +7.00",
    )
    + frequency(
        "E05",
        "      0.10      0.10      0.20",
        *(f"{first:>8}    0.00    0.30    0.40" for first in ("NOAZI", 0.0, 180.0, 360.0)),
        kind="FREQ RMS",
    )
    + labelled(("", "END OF ANTENNA"))
)

CLOCK_HEADER = [
    ("     3.00           C                   M", "RINEX VERSION / TYPE"),
    ("made up             nobody              20240302 000000 UTC", "PGM / RUN BY / DATE"),
    ("   GPS", "TIME SYSTEM ID"),
    ("G made up           igs20_2300.atx", "SYS / PCVS APPLIED"),
    ("     2    AR    AS", "# / TYPES OF DATA"),
    ("COD  Made up", "ANALYSIS CENTER"),
    ("", "END OF HEADER"),
]
CLOCKS = (
    labelled(*CLOCK_HEADER)
    + """\
AR ABCD 2024 03 01 00 00  0.000000  4    0.100000000000E-08  0.100000000000E-10
 0.100000000000E-13  0.100000000000E-15
AS G05  2024 03 01 00 00  0.000000  2   -0.123456789012E-03  0.200000000000E-10
AS R07  2024 03 01 00 00  0.000000  1    0.500000000000E-04
AS E11  2024 03 01 00 00  0.000000  1    0.612345678901E-02
AS G05  2024 03 01 00 00 30.000000  2   -0.123456889012E-03  0.200000000000E-10
AS E11  2024 03 01 00 00 30.000000  1    0.612345679901E-02
"""
)


def bias(kind, prn, signals, ns, days=(61, 62), station="", unit="ns", more=""):
    vehicle = prn[0] if station and len(prn) == 1 else f"{prn[0]}0{prn[1:]}"
    dates = " ".join(f"2024:{day:03}:00000" for day in days)
    names = f" {kind:4} {vehicle:4} {prn:3} {station:9} {signals:9}"
    return f"{names} {dates} {unit:4} {ns:21.4f} {0.01:11.4f}{more}\n"


def bias_sinex(*records, description=""):
    return (
        f"%=BIA 1.00 TST 2024:070:00000 TST 2024:061:00000 2024:062:00000 A {len(records):08}\n"
        "+FILE/COMMENT\n- made up\n-FILE/COMMENT\n"
        f"+BIAS/DESCRIPTION\n {'TIME_SYSTEM':39} G\n{description}-BIAS/DESCRIPTION\n"
        f"+BIAS/SOLUTION\n*BIAS SVN_ PRN\n{''.join(records)}-BIAS/SOLUTION\n%=ENDBIA\n"
    )


BIASES = bias_sinex(
    bias("OSB", "G05", "C1C", 9.25),
    bias("OSB", "G05", "L1C", 0.5),
    bias("DSB", "E11", "C1C  C5Q", -1.5, days=(61, 63)),
    bias("DSB", "G", "C1C  C1W", 2.0, station="ABCD00XYZ"),
    bias("OSB", "R07", "C1C", 3.0),
)


def dcb(kind="P1-C1", date="YEAR 2024, MONTH 03", ns=1.25):
    solution = "30-DAY" if "ENDING" in date else "MONTHLY"
    return f"""\
MADE-UP {solution} GNSS {kind} DCB SOLUTION, {date}      04-APR-24 06:46
{"-" * 80}

DIFFERENTIAL ({kind}) CODE BIASES FOR SATELLITES AND RECEIVERS:

PRN / STATION NAME        VALUE (NS)  RMS (NS)
***   ****************    *****.***   *****.***
G05                       {ns:9.3f}       0.002
G07                          -0.750       0.002
R07                           2.000       0.002
G     ABCD 12345M001         -3.000       0.050
"""


def gpt3(step=90):
    """Column k of a cell holds k + latitude / 100 + longitude / 1000."""
    means = "p T Q dT undu Hs a_h a_w lambda Tm Gn_h Ge_h Gn_w Ge_w".split()  # noqa: SIM905
    titles = [name if name in ("undu", "Hs") else f"{name}:a0 A1 B1 A2 B2" for name in means]
    lines = [f"%  lat    lon   {' '.join(titles)}"]
    for latitude in np.arange(90 - step / 2, -90, -step):
        for east in np.arange(step / 2, 360, step):
            values = np.arange(2, 64) + latitude / 100 + east / 1000
            longitude = east - 360 * (east > 180)
            lines.append(f"{latitude} {longitude} " + " ".join(f"{each:.4f}" for each in values))
    return "\n".join(lines) + "\n"
