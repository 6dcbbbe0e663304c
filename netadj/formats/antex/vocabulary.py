"""What netadj makes of each record of ANTEX 1.4."""

from netadj.formats.parsing.vocabulary import Vocabulary, obeyed, unsupported, without_effect

VERSION, KIND, END_OF_HEADER = "ANTEX VERSION / SYST", "PCV TYPE / REFANT", "END OF HEADER"
START, END, TYPE = "START OF ANTENNA", "END OF ANTENNA", "TYPE / SERIAL NO"
METHOD, AZIMUTHS, ZENITHS = "METH / BY / # / DATE", "DAZI", "ZEN1 / ZEN2 / DZEN"
COUNT, FROM, UNTIL, MODEL = "# OF FREQUENCIES", "VALID FROM", "VALID UNTIL", "SINEX CODE"
START_OF_FREQUENCY, END_OF_FREQUENCY = "START OF FREQUENCY", "END OF FREQUENCY"
START_OF_RMS, END_OF_RMS = "START OF FREQ RMS", "END OF FREQ RMS"
OFFSET, WITHOUT_AZIMUTH = "NORTH / EAST / UP", "NOAZI"
SERIAL_NUMBER = "serial number"

_DESCRIBES = without_effect("it describes the calibration")
_OF_THE_ERRORS = without_effect("calibrations are taken as free of error")

ANTEX = Vocabulary(
    "ANTEX",
    {
        VERSION: obeyed("1.4", "1.3", "1.2", otherwise="netadj reads versions 1.2 to 1.4"),
        KIND: obeyed("A", otherwise="give absolute calibrations, such as those of igs20.atx"),
        "COMMENT": _DESCRIBES,
        END_OF_HEADER: obeyed(),
        START: without_effect("an antenna begins with its type"),
        TYPE: obeyed(),
        SERIAL_NUMBER: unsupported("a receiver's antenna takes the mean of its type", ("",)),
        METHOD: _DESCRIBES,
        AZIMUTHS: obeyed(),
        ZENITHS: obeyed(),
        COUNT: without_effect("it only shows whether the antenna is whole"),
        FROM: obeyed(),
        UNTIL: obeyed(),
        MODEL: without_effect("it is only compared with the model that the orbits name"),
        START_OF_FREQUENCY: obeyed(),
        OFFSET: obeyed(),
        WITHOUT_AZIMUTH: obeyed(),
        END_OF_FREQUENCY: obeyed(),
        START_OF_RMS: _OF_THE_ERRORS,
        END_OF_RMS: _OF_THE_ERRORS,
        END: obeyed(),
    },
)
