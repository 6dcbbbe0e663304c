"""What netadj makes of each field and record of a CPF, versions 1 and 2."""

from netadj.formats.parsing.vocabulary import Vocabulary, obeyed, unsupported, without_effect

_DESCRIBES = without_effect("it describes the prediction")
_IN_THE_RECORDS = without_effect("the positions themselves tell it")
_GEOCENTRIC = without_effect("the positions are geocentric, whatever the target")
_OF_A_TRANSPONDER = unsupported("a transponder's delays and clock are not taken from a prediction")
_OF_A_BODY = unsupported("the positions serve as they are, without the offset on a turning body")

CPF = Vocabulary(
    "CPF",
    {
        # H1. Of predictions that overlap, the one produced last serves.
        "version": obeyed("1", "2"),
        "source": _DESCRIBES,
        "production date": obeyed(),
        "sequence number": obeyed(),
        "sub-daily sequence number": obeyed(),
        "target name": obeyed(),
        "notes": _DESCRIBES,
        # H2.
        "ILRS number": obeyed(),
        "SIC": without_effect("no observation names a satellite by it"),
        "NORAD number": obeyed(),
        "start": _IN_THE_RECORDS,
        "end": _IN_THE_RECORDS,
        "interval": _IN_THE_RECORDS,
        "compatibility with TIVs": _DESCRIBES,
        "target class": _GEOCENTRIC,
        "reference frame": obeyed(
            "0", "1", "2", otherwise="0 is Earth-fixed, 1 true of date and 2 mean of J2000"
        ),
        "rotation angle type": without_effect("it describes record 60"),
        "centre-of-mass correction": unsupported(
            "the prediction is of its reflector, and serves as if of its centre of mass: keep"
            " orbit.sigma_m above their distance",
            harmless=("0",),
        ),
        "target location": _GEOCENTRIC,
        # The fields of a position.
        "direction flag": obeyed("0", otherwise="positions of a light path's legs were not used"),
        "leap second flag": obeyed("0", "1", "-1", otherwise="the times are taken as UTC"),
        # The other records.
        "record H3": without_effect("an orbit's prior is orbit.sigma_m"),
        "record H4": _OF_A_TRANSPONDER,
        "record H5": without_effect("ranges are corrected by centre_of_mass_m"),
        "record H9": without_effect("it ends the header"),
        "record 00": _DESCRIBES,
        "record 10": obeyed(),
        "record 20": without_effect("velocities follow from the positions"),
        "record 30": without_effect("netadj models aberration and relativity itself"),
        "record 40": _OF_A_TRANSPONDER,
        "record 50": _OF_A_BODY,
        "record 60": _OF_A_BODY,
        "record 70": without_effect("the Earth's orientation is that of the IERS"),
        "record 99": without_effect("it only shows whether the file is whole"),
    },
)
