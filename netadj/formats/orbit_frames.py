"""The names that files give the frames of orbits."""

import re

EARTH_FIXED = "ITRF"
OF_DATE = ("MOD", "TOD", "TEME")  # which turn slowly, unless a file freezes them at an epoch
CELESTIAL = ("GCRF", "EME2000", *OF_DATE)
FRAMES = (EARTH_FIXED, *CELESTIAL)

# In capitals and without punctuation. An SP3 has room for five characters.
_SPELLINGS = {
    # The realisations of the ITRS, and the frames of the GNSS, which keep within decimetres of it.
    EARTH_FIXED: r"(ITR[FS]?|IG[SBC]R?|IGR|IER|[DJ]TRF?|SLRF?|DPOD|JGS)\d*(U\d{4})?"
    r"|ECE?F|ECR|EARTHFIXED|WGS(84(G\d{3,4})?)?|PZ90|GTRF|BDCS|CGCS(2000)?",
    "GCRF": r"[GI]CR[FS]\d?",  # the ICRF has the axes of the GCRF
    "EME2000": r"((ECI|M?EME)?J|M?EME)(2000(0|ECI)?|2K|00|20)",
    "MOD": r"MOD(EARTH)?|MEANOFDATE",
    "TOD": r"TOD(EARTH)?|TETE|TRUEOFDATE",
    "TEME": r"TEME(OFDATE)?",
}
_OF_EPOCH = {"MOE": "MOD", "TOE": "TOD", "TEMEOFEPOCH": "TEME"}


def frame_named(label: str) -> str:
    """One of FRAMES, or else the label itself.

    >>> frame_named("IGb14"), frame_named("J2000"), frame_named("TOE_EARTH"), frame_named("RTN")
    ('ITRF', 'EME2000', 'TOD', 'RTN')
    """
    plain = _plain(label)
    for frame, spellings in _SPELLINGS.items():
        if re.fullmatch(spellings, plain):
            return frame
    return _OF_EPOCH.get(plain.removesuffix("EARTH"), label)


def needs_epoch(label: str) -> bool:
    """Whether it names a frame that is frozen at an epoch."""
    return _plain(label).removesuffix("EARTH") in _OF_EPOCH


def _plain(label: str) -> str:
    return re.sub(r"[\s_.()/-]", "", label.upper())
