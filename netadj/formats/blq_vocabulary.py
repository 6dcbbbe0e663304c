"""What netadj makes of each statement in the comments of a BLQ file."""

from netadj.formats.parsing.vocabulary import Vocabulary, obeyed, unsupported, without_effect

WAVES = ("M2", "S2", "N2", "K2", "K1", "O1", "P1", "Q1", "MF", "MM", "SSA")
ROWS = ("RADIAL", "TANGENTL EW", "TANGENTL NS")
UNITS_M = {"M": 1.0, "CM": 1e-2, "MM": 1e-3}

_OF_DISPLACEMENT = "order the coefficients of displacement"
_DESCRIBES = without_effect("it tells how the coefficients were computed")

BLQ = Vocabulary(
    "BLQ",
    {
        # The header.
        "Ocean loading": obeyed("DISPLACEMENT", otherwise=_OF_DISPLACEMENT),
        "COLUMN ORDER": obeyed(*WAVES, otherwise=f"the columns must be {' '.join(WAVES)}"),
        "ROW ORDER": obeyed(*ROWS, otherwise=_OF_DISPLACEMENT),
        "AMPLITUDES": obeyed(*UNITS_M, otherwise=_OF_DISPLACEMENT),
        "PHASES": obeyed("DEGREES", "DEG", otherwise="they must be in degrees"),
        "defined positive": obeyed(),
        "phase relative to": obeyed("GREENWICH", otherwise="it must be Greenwich"),
        "lags": obeyed(),
        "CMC": unsupported(
            "the coefficients serve as they are, with the tidal motion of the centre of mass, of up"
            " to 1 cm. That is right for orbits that netadj integrates, and for an SP3 with"
            " ORB:CoM; a crust-fixed ephemeris, such as the IGS's, needs CMC: NO",
            harmless=("NO",),
        ),
        "Greens function": _DESCRIBES,
        "Ocean tide model": _DESCRIBES,
        # A site's comments.
        "lon/lat": obeyed(),
        "components": obeyed("RADI TANG", otherwise=_OF_DISPLACEMENT),
        "SCF": unsupported("it scales gravity and tilt"),
    },
)
