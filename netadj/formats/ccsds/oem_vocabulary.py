"""What netadj makes of each keyword of an OEM (CCSDS 502.0-B-1 to B-3)."""

from netadj.formats.ccsds.message import TIME_SYSTEMS
from netadj.formats.orbit_frames import FRAMES
from netadj.formats.parsing.vocabulary import Vocabulary, obeyed, unsupported, without_effect

# A segment with any value of these can be read and described, though it may not serve as an orbit.
SETTLED_IN_INGEST = ("CENTER_NAME", "REF_FRAME")

_DESCRIBES = without_effect("it describes the message")
_OF_THE_PRIOR = without_effect("an orbit's prior is orbit.sigma_m")

OEM_HEADER = Vocabulary(
    "OEM header",
    {
        "CCSDS_OEM_VERS": without_effect("all versions are read alike"),
        "COMMENT": _DESCRIBES,
        "CLASSIFICATION": _DESCRIBES,
        "CREATION_DATE": _DESCRIBES,
        "ORIGINATOR": _DESCRIBES,
        "MESSAGE_ID": _DESCRIBES,
    },
)
OEM = Vocabulary(
    "OEM",
    {
        **OEM_HEADER.words,
        # Metadata. No polynomial reaches from one segment into another.
        "META_START": obeyed(),
        "OBJECT_NAME": obeyed(),
        "OBJECT_ID": obeyed(),
        "CENTER_NAME": obeyed("EARTH", otherwise="an orbit must be about the Earth"),
        "REF_FRAME": obeyed(*FRAMES, otherwise=f"netadj knows {', '.join(FRAMES)}"),
        "REF_FRAME_EPOCH": obeyed(),
        "TIME_SYSTEM": obeyed(*TIME_SYSTEMS),
        "START_TIME": without_effect("the states themselves tell it"),
        "USEABLE_START_TIME": obeyed(),
        "USEABLE_STOP_TIME": obeyed(),
        "STOP_TIME": without_effect("it only shows whether the segment is whole"),
        # Ingest tries whether the positions alone serve as well as HERMITE's would.
        "INTERPOLATION": unsupported(
            "a polynomial through 12 positions serves", harmless=("LAGRANGE", "HERMITE", "")
        ),
        "INTERPOLATION_DEGREE": without_effect("it is advice, and the degree is always 11"),
        # Data.
        **dict.fromkeys(("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"), obeyed()),
        **dict.fromkeys(
            ("X_DDOT", "Y_DDOT", "Z_DDOT"), without_effect("it follows from the positions")
        ),
        "COVARIANCE_START": _OF_THE_PRIOR,
        "EPOCH": _OF_THE_PRIOR,
        "COV_REF_FRAME": _OF_THE_PRIOR,
    },
)
