"""The frame of a table's states."""

from netadj.formats.orbit_frames import FRAMES, frame_named, needs_epoch

GCRF = "GCRF"
_CHOICES = "the choices are GCRS, EME2000 (J2000), MOD, TOD, TEME and ITRS (ITRF2020, ECEF, ...)"
_VAGUE = ("ECI", "INERTIAL", "CELESTIAL", "MEME")  # GCRS, EME2000 or a frame of date


def frame_of_states(name: str) -> str:
    """One of FRAMES. The text of a ValueError says why there is none.

    >>> frame_of_states("IGb14"), frame_of_states("J2000.0"), frame_of_states("")
    ('ITRF', 'EME2000', 'GCRF')
    """
    frame = frame_named(name or GCRF)
    if needs_epoch(name):
        raise ValueError(f"is frozen at an epoch, which only an OEM can give; {_CHOICES}")
    if name.upper() in _VAGUE:
        raise ValueError(f"may mean frames that lie kilometres apart; {_CHOICES}")
    if frame not in FRAMES:
        raise ValueError(f"is unknown; {_CHOICES}")
    return frame
