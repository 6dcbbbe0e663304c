"""What netadj makes of each header record and type of data of RINEX clock files, 2.00 to 3.04."""

from netadj.earth.time import SCALES
from netadj.formats.parsing.vocabulary import Vocabulary, obeyed, without_effect
from netadj.formats.sp3_vocabulary import OTHER_TIME_SYSTEMS

VERSION, END_OF_HEADER = "RINEX VERSION / TYPE", "END OF HEADER"
TIME_SYSTEM, CENTRE, ANTENNA_MODEL = "TIME SYSTEM ID", "ANALYSIS CENTER", "SYS / PCVS APPLIED"
OF_SATELLITE = "AS"

_DESCRIBES = without_effect("it describes the file")
_IN_THE_RECORDS = without_effect("the records themselves tell it")
_OF_RECEIVERS = without_effect("receivers' clocks are estimated")
_OF_THE_DATUM = without_effect("the clocks' datum is taken as GPS time")
_OF_THE_SIGNALS = without_effect("clocks are taken to refer to the IGS's usual signals")

RINEX_CLOCKS = Vocabulary(
    "RINEX clock",
    {
        VERSION: obeyed("2.00", "3.00", "3.01", "3.02", "3.03", "3.04"),
        "PGM / RUN BY / DATE": _DESCRIBES,
        "COMMENT": _DESCRIBES,
        "SYS / # / OBS TYPES": _OF_THE_SIGNALS,
        TIME_SYSTEM: obeyed(*SCALES, *OTHER_TIME_SYSTEMS),
        "LEAP SECONDS": without_effect("they come from the IERS's table"),
        "LEAP SECONDS GNSS": without_effect("they come from the IERS's table"),
        "SYS / DCBS APPLIED": _OF_THE_SIGNALS,
        ANTENNA_MODEL: without_effect("it is only compared with the ANTEX file's model"),
        "# / TYPES OF DATA": _IN_THE_RECORDS,
        "STATION NAME / NUM": _OF_RECEIVERS,
        "STATION CLK REF": _OF_RECEIVERS,
        CENTRE: without_effect("it is only compared with the orbits' agency"),
        "# OF CLK REF": _OF_THE_DATUM,
        "ANALYSIS CLK REF": _OF_THE_DATUM,
        "# OF SOLN STA / TRF": _OF_RECEIVERS,
        "SOLN STA NAME / NUM": _OF_RECEIVERS,
        "# OF SOLN SATS": _IN_THE_RECORDS,
        "PRN LIST": _IN_THE_RECORDS,
        END_OF_HEADER: obeyed(),
        # Records, by their types.
        OF_SATELLITE: obeyed(),
        "AR": _OF_RECEIVERS,
        "CR": _OF_RECEIVERS,
        "DR": _OF_RECEIVERS,
        "MS": without_effect("it monitors a broadcast clock"),
    },
)
