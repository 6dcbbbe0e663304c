"""What netadj makes of each block, keyword and type of record of Bias-SINEX 1.00."""

from netadj.formats.parsing.vocabulary import Vocabulary, obeyed, unsupported, without_effect

VERSION, DESCRIPTION, SOLUTION = "version", "BIAS/DESCRIPTION", "BIAS/SOLUTION"
TIME_SYSTEM, REFERENCE = "TIME_SYSTEM", "SATELLITE_CLOCK_REFERENCE_OBSERVABLES"
UNIT, SLOPE, OF_A_LINK = "UNIT", "ESTIMATED_SLOPE", "bias of a satellite at one station"
TIME_SYSTEMS = {"G": "GPS", "R": "GLO", "E": "GAL", "C": "BDT", "J": "QZS"}
TIME_SYSTEMS |= {scale: scale for scale in ("UTC", "TAI", "GPS")}

_DESCRIBES = without_effect("it describes the file")
_IN_THE_RECORDS = without_effect("the records themselves tell it")
_OF_RECEIVERS = without_effect("a receiver's clock takes up its biases")
_OF_PHASES = without_effect("integers are fixed in double differences, where phase biases cancel")

BIAS_SINEX = Vocabulary(
    "Bias-SINEX",
    {
        VERSION: obeyed("1.00", otherwise="netadj reads version 1.00"),
        # Blocks.
        "FILE/REFERENCE": _DESCRIBES,
        "FILE/COMMENT": _DESCRIBES,
        "INPUT/ACKNOWLEDGMENTS": _DESCRIBES,
        "INPUT/ACKNOWLEDGEMENTS": _DESCRIBES,
        DESCRIPTION: obeyed(),
        "BIAS/RECEIVER_INFORMATION": _OF_RECEIVERS,
        SOLUTION: obeyed(),
        # Keywords of the description.
        "OBSERVATION_SAMPLING": _DESCRIBES,
        "PARAMETER_SPACING": _IN_THE_RECORDS,
        "DETERMINATION_METHOD": _DESCRIBES,
        "BIAS_MODE": _IN_THE_RECORDS,
        TIME_SYSTEM: obeyed(*TIME_SYSTEMS),
        "RECEIVER_CLOCK_REFERENCE_GNSS": _OF_RECEIVERS,
        REFERENCE: obeyed(),
        "APC_MODEL": _OF_PHASES,
        "SATELLITE_ANTENNA_PCC_APPLIED_TO_MW_LC": _OF_PHASES,
        # Records, and their fields.
        "OSB": obeyed(),
        "DSB": obeyed(),
        "ISB": unsupported("give the biases as OSB", harmless=("0",)),
        "bias of a phase": _OF_PHASES,
        "bias of a station": _OF_RECEIVERS,
        OF_A_LINK: unsupported(),
        UNIT: obeyed("NS"),
        "STD_DEV": without_effect("biases are taken as free of error"),
        SLOPE: unsupported("a bias holds for a whole day", harmless=("0",)),
    },
)
