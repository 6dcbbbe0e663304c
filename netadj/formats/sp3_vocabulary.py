"""What netadj makes of each field, record and flag of SP3, versions a to d."""

from typing import NamedTuple

from netadj.earth.time import SCALES
from netadj.formats.orbit_frames import FRAMES
from netadj.formats.parsing.vocabulary import (
    Treatment,
    Vocabulary,
    obeyed,
    unsupported,
    without_effect,
)

# NavIC's time keeps to GPS time.
OTHER_TIME_SYSTEMS = {"IRN": "GPS", "BDS": "BDT"}

_IN_THE_RECORDS = without_effect("the records themselves tell it")
_ONLY_CHECKED = without_effect("it only shows whether the file is whole")
_DESCRIBES = without_effect("it describes the file")
_OF_THE_CLOCK = without_effect("only GNSS observations are modelled with given clocks")
_OF_THE_PRIOR = without_effect("an orbit's prior is orbit.sigma_m")
_OF_THE_VELOCITY = without_effect("velocities follow from the positions")
_AS_IF_FITTED = "the orbit serves as if it were fitted: keep orbit.sigma_m above its error"

SP3 = Vocabulary(
    "SP3",
    {
        # The first two lines.
        "version": without_effect("all versions are read alike"),
        "position or velocity flag": _IN_THE_RECORDS,
        "start time": _IN_THE_RECORDS,
        "number of epochs": _ONLY_CHECKED,
        "data used": _DESCRIBES,
        "coordinate system": obeyed(*FRAMES, otherwise=f"netadj knows {', '.join(FRAMES)}"),
        "orbit type": unsupported(_AS_IF_FITTED, harmless=("FIT", "HLM", "")),
        "agency": _DESCRIBES,
        "GPS week and MJD": _IN_THE_RECORDS,
        "epoch interval": _IN_THE_RECORDS,
        # The rest of the header.
        "satellite list": _IN_THE_RECORDS,
        "accuracy code": unsupported(
            "it is worse than 1 m: keep orbit.sigma_m above 2 to that power, in mm",
            harmless=tuple(map(str, range(11))),
        ),
        "file type": _IN_THE_RECORDS,
        "time system": obeyed(*SCALES, *OTHER_TIME_SYSTEMS),
        "bases of the sigmas": _OF_THE_PRIOR,
        "spare fields": without_effect("they are reserved"),
        "comment": _DESCRIBES,
        # The comment in which the IGS states its conventions.
        "PCV": without_effect("it names the antenna model of the fit"),
        "OL/AL": without_effect("it names the loading models of the fit"),
        "ORB": unsupported(
            "an orbit that is held fixed is taken as crust-fixed, which ORB:CoN is; one about the"
            " centre of mass differs by up to 1 cm, unless input.loading has CMC: YES",
            harmless=("CON", "CMB", "N/A", ""),
        ),
        "CLK": _OF_THE_CLOCK,
        # Records, by their first characters.
        "*": obeyed(),
        "P": obeyed(),
        "V": _OF_THE_VELOCITY,
        "EP": _OF_THE_PRIOR,
        "EV": _OF_THE_PRIOR,
        "EOF": _ONLY_CHECKED,
        # The fields of a position.
        "satellite identifier": obeyed(),
        "absent position": obeyed(),
        "clock": _OF_THE_CLOCK,
        "sigma exponents": _OF_THE_PRIOR,
        "clock event flag": _OF_THE_CLOCK,
        "clock prediction flag": _OF_THE_CLOCK,
        "manoeuvre flag": obeyed(),
        "orbit prediction flag": unsupported(_AS_IF_FITTED),
    },
)

_HELD_FIXED = "GNSS orbits are held fixed, so their errors reach the stations"
_NOT_WEIGHTED = without_effect("orbits are held fixed, and a clock's prior is gnss.clock_sigma_m")

# Among the products of a GNSS adjustment.
GNSS_SP3 = Vocabulary(
    "SP3",
    {
        **SP3.words,
        "orbit type": SP3.words["orbit type"]._replace(reason=_HELD_FIXED),
        "accuracy code": SP3.words["accuracy code"]._replace(
            reason=f"it is worse than 1 m, and {_HELD_FIXED}"
        ),
        "PCV": without_effect("it is only compared with the ANTEX file's model"),
        "CLK": without_effect("clocks go with stations that are taken as crust-fixed"),
        **dict.fromkeys(["bases of the sigmas", "EP", "EV", "sigma exponents"], _NOT_WEIGHTED),
        **dict.fromkeys(["clock", "clock event flag", "clock prediction flag"], obeyed()),
        "orbit prediction flag": unsupported(_HELD_FIXED),
    },
)


class Sp3Use(NamedTuple):
    """What a file is read for."""

    vocabulary: Vocabulary
    letters: str = ""  # of the only systems that are wanted, if not all are

    def wants(self, identifier: str) -> bool:
        return not self.letters or identifier[0] in self.letters

    @property
    def has_clocks(self) -> bool:
        return self.vocabulary.words["clock"].treatment is Treatment.OBEYED


FOR_ORBITS = Sp3Use(SP3)
