"""The names that people give the frame of a state."""

import re

ITRS, GCRS = "ITRS", "GCRS"
# By frame, its names in capitals and without punctuation. The realisations of the ITRS differ by
# centimetres, which is nothing to an a priori orbit. The ICRF has the axes of the GCRS.
_NAMES = {
    GCRS: r"|GCR[SF]|ICR[SF][123]?",
    "EME2000": r"((ECI|EME|MEME)?J|EME|MEME)2000(0|ECI)?|J2K",
    "MOD": r"MOD|MEANOFDATE",
    "TOD": r"TOD|TETE|TRUEOFDATE",
    "TEME": r"TEME(OFDATE)?",
    ITRS: (
        r"ITRS|(ITRF|SLRF|DTRF|JTRF|DPOD|IG[SBC])(\d\d|\d{4})?(U\d{4})?|IGSR3"
        r"|ECEF|ECF|ECR|EARTHFIXED|WGS84(G\d{3,4})?"
    ),
}
_CHOICES = "the choices are GCRS, EME2000 (J2000), MOD, TOD, TEME and ITRS (ITRF2020, ECEF, ...)"
_VAGUE = ("ECI", "INERTIAL", "CELESTIAL", "MEME")  # GCRS, EME2000 or a frame of date


def frame_named(name: str) -> str:
    """One of the frames above. The text of a ValueError says why there is none.

    >>> frame_named("IGb14"), frame_named("J2000.0"), frame_named("")
    ('ITRS', 'EME2000', 'GCRS')
    """
    key = re.sub(r"[-_ .()/]", "", name.upper())
    for frame, names in _NAMES.items():
        if re.fullmatch(names, key):
            return frame
    what = "may mean frames that lie kilometres apart" if key in _VAGUE else "is unknown"
    raise ValueError(f"{what}; {_CHOICES}")
