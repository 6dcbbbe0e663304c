"""What netadj makes of each header record and flag of RINEX observation files, 2.10 to 4.02."""

from netadj.earth.time import SCALES
from netadj.formats.parsing.vocabulary import Vocabulary, obeyed, unsupported, without_effect

OTHER_TIME_SYSTEMS = {"IRN": "GPS", "BDS": "BDT"}  # NavIC's time keeps to GPS time
MOVING_MARKERS = (
    "SPACEBORNE",
    "AIRBORNE",
    "WATER_CRAFT",
    "GROUND_CRAFT",
    "FLOATING_BUOY",
    "FLOATING_ICE",
    "GLACIER",
    "BALLISTIC",
    "ANIMAL",
    "HUMAN",
)
NOTHING = ("",)  # the header's reader shows a record of zeros as blank

_DESCRIBES = without_effect("it describes the file")
_IN_THE_RECORDS = without_effect("the records themselves tell it")
_OF_GLONASS = without_effect("GLONASS is not used")
_OF_THE_CLOCK = without_effect("the receiver's clock is estimated at each epoch")
_OF_A_VEHICLE = unsupported("it is meant for a vehicle", NOTHING)
_TURNED = unsupported("the antenna is taken as level and turned to the north", NOTHING)

RINEX = Vocabulary(
    "RINEX",
    {
        "CRINEX VERS   / TYPE": obeyed(),
        "CRINEX PROG / DATE": _DESCRIBES,
        "RINEX VERSION / TYPE": obeyed(),
        "PGM / RUN BY / DATE": _DESCRIBES,
        "COMMENT": _DESCRIBES,
        "MARKER NAME": obeyed(),
        "MARKER NUMBER": obeyed(),
        "MARKER TYPE": obeyed(),
        "OBSERVER / AGENCY": _DESCRIBES,
        "REC # / TYPE / VERS": obeyed(),
        "ANT # / TYPE": obeyed(),
        "APPROX POSITION XYZ": obeyed(),
        "ANTENNA: DELTA H/E/N": obeyed(),
        "ANTENNA: DELTA X/Y/Z": _OF_A_VEHICLE,
        "ANTENNA: PHASECENTER": unsupported("phase centres are taken from ANTEX", NOTHING),
        "ANTENNA: B.SIGHT XYZ": _TURNED,
        "ANTENNA: ZERODIR AZI": _TURNED,
        "ANTENNA: ZERODIR XYZ": _TURNED,
        "CENTER OF MASS: XYZ": _OF_A_VEHICLE,
        "DOI": _DESCRIBES,
        "LICENSE OF USE": _DESCRIBES,
        "STATION INFORMATION": _DESCRIBES,
        "# / TYPES OF OBSERV": obeyed(),
        "SYS / # / OBS TYPES": obeyed(),
        "WAVELENGTH FACT L1/2": obeyed(),
        "SIGNAL STRENGTH UNIT": without_effect("weights follow the elevation"),
        "INTERVAL": _IN_THE_RECORDS,
        "TIME OF FIRST OBS": obeyed(),  # for its time system
        "TIME OF LAST OBS": without_effect("it only shows whether the file is whole"),
        "RCV CLOCK OFFS APPL": _OF_THE_CLOCK,
        "SYS / DCBS APPLIED": unsupported("given code biases are applied once more", NOTHING),
        "SYS / PCVS APPLIED": unsupported("the antenna's model is applied once more", NOTHING),
        "SYS / SCALE FACTOR": obeyed(),
        "SYS / PHASE SHIFT": without_effect("it reports what the phases already hold"),
        "SYS / PHASE SHIFTS": without_effect("it is the name of SYS / PHASE SHIFT in 3.01"),
        "GLONASS SLOT / FRQ #": _OF_GLONASS,
        "GLONASS COD/PHS/BIS": _OF_GLONASS,
        "LEAP SECONDS": without_effect("netadj has the IERS's table"),
        "# OF SATELLITES": _IN_THE_RECORDS,
        "PRN / # OF OBS": _IN_THE_RECORDS,
        "END OF HEADER": _DESCRIBES,
        # Fields and flags.
        "time system": obeyed(*SCALES, *OTHER_TIME_SYSTEMS),
        "power failure": obeyed(),
        "moving antenna": obeyed(),
        "new site occupation": obeyed(),
        "header information": obeyed(),
        "external event": without_effect("it only marks an instant"),
        "cycle slip records": without_effect("they report slips that are already repaired"),
        "receiver clock offset": _OF_THE_CLOCK,
        "loss of lock": obeyed(),
        "half-cycle ambiguity": obeyed(),
        "anti-spoofing or BOC tracking": without_effect("all phases of a signal are used alike"),
        "signal strength": without_effect("weights follow the elevation"),
    },
)
