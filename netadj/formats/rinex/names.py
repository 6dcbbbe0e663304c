"""The names of RINEX observation files, and of their stations."""

import re
from pathlib import Path

# Such as ALGO00CAN_R_20200010000_01D_30S_MO.crx.gz, algo0010.20d.Z and algo001a15.20o.
_FILE_NAME = re.compile(
    r"(?P<station>[A-Z0-9]{4})(\d\d[A-Z]{3}_[RSU]_\d{11}_|\d{3}[A-X0-9](\d\d)?\.\d\d[OD]\b)",
    re.ASCII | re.IGNORECASE,
)


def station_name(path: Path, marker: str) -> str:
    """Four capitals or digits. A file's name in RINEX's style is sounder than its MARKER NAME.

    >>> station_name(Path("algo0010.20d.Z"), "Algonquin"), station_name(Path("a.rnx"), "bako")
    ('ALGO', 'BAKO')
    """
    if named := _FILE_NAME.match(Path(path).name):
        return named["station"].upper()
    return short_name(marker) or short_name(Path(path).name.split(".")[0])


def short_name(marker: str) -> str:
    return re.sub("[^A-Z0-9]", "", marker.upper())[:4]
