"""What netadj makes of each record of CRD, and of each field that could bear on a result."""

from netadj.formats.parsing.vocabulary import Vocabulary, obeyed, unsupported, without_effect

DATA_TYPE = "H4 data type"
TROPOSPHERE = "H4 troposphere applied"
CENTRE_OF_MASS = "H4 centre of mass applied"
STATION_DELAY = "H4 station delay applied"
SPACECRAFT_DELAY = "H4 spacecraft delay applied"
RANGE_TYPE = "H4 range type"
QUALITY_ALERT = "H4 data quality alert"
VERSION = "H1 version"
TIME_SCALE = "H2 time scale"
TARGET_CLASS = "H3 target class"
TARGET_LOCATION = "H3 target location"
CLOCK_OFFSET = "C4 station clock offset"
CLOCK_DRIFT = "C4 station clock drift"
EPOCH_EVENT = "10/11 epoch event"
FILTER_FLAG = "10 filter flag"
DATA_QUALITY = "50 data quality"

MISSING = "NA"  # stands for all the ways to say so

_DESCRIBES = without_effect("it describes equipment or software")
_STATISTICS = without_effect("it describes single shots, and is not the sigma of a range")
_SPACECRAFT_CLOCK = without_effect("a two-way range is timed on the ground")
_MODELLED = without_effect("netadj models what H4 says is not applied")
_BUT_FOR_FIELDS = without_effect("but some of its fields may give a warning")
_APPLIED = obeyed("0", "1", otherwise="it is taken as not applied")
_UNAPPLIED_CLOCK = unsupported("the time tags are read as they stand", harmless=("0", MISSING))

_RECORDS = {
    "H1": obeyed(),
    "H2": obeyed(),
    "H3": obeyed(),
    "H4": obeyed(),
    "H5": without_effect("it names the prediction that the station used"),
    "H8": obeyed(),
    "H9": obeyed(),
    "C0": obeyed(),
    **dict.fromkeys(("C1", "C2", "C3", "C5", "C6", "C7", "60"), _DESCRIBES),
    "C4": _BUT_FOR_FIELDS,
    "00": without_effect("it is a comment"),
    "10": obeyed(),
    "11": obeyed(),
    "12": without_effect("it lists corrections, of which H4 says whether they are applied"),
    "20": obeyed(),
    "21": without_effect("wind and sky do not change a range"),
    "30": without_effect("a laser's pointing angles are not used as observations"),
    "40": obeyed(),
    "41": obeyed(),
    "42": without_effect("records 40 and 41 sum up these single shots"),
    "50": _BUT_FOR_FIELDS,
    **{f"9{digit}": without_effect("it is a station's or an analyst's own") for digit in range(10)},
}

_FIELDS = {
    VERSION: unsupported("its blocks are skipped", harmless=("0", "1", "2")),
    "H1 date of production": without_effect("the release tells which copy of a block holds"),
    "H2 station name": without_effect("the pad number names the station"),
    "H2 pad": obeyed(),
    "H2 system and occupancy": obeyed(),
    # UTC as the USNO, GPS and the BIPM keep it.
    TIME_SCALE: unsupported("it is not UTC, and is read as UTC", harmless=("3", "4", "7")),
    "H2 network": without_effect("it only says who runs the station"),
    "H3 target name": obeyed(),
    "H3 ILRS number": obeyed(),
    "H3 SIC and NORAD number": without_effect("the ILRS number names the satellite"),
    "H3 spacecraft time scale": _SPACECRAFT_CLOCK,
    # No reflector, a reflector, or a synchronous transponder.
    TARGET_CLASS: unsupported(
        "the target is taken as a reflector on a satellite", harmless=("0", "1", "3", MISSING)
    ),
    TARGET_LOCATION: unsupported(
        "the target is taken to orbit the Earth", harmless=("0", "1", MISSING)
    ),
    DATA_TYPE: obeyed("0", "1", "2", otherwise="the ranges are used"),
    "H4 start": obeyed(),
    "H4 end": obeyed(),
    "H4 release": obeyed(),
    TROPOSPHERE: _APPLIED,
    CENTRE_OF_MASS: _APPLIED,
    "H4 amplitude correction applied": without_effect("only the station can make that correction"),
    STATION_DELAY: obeyed("0", "1", otherwise="it is taken as applied"),
    SPACECRAFT_DELAY: unsupported("the transponder's delay stays in the ranges", harmless=("1",)),
    RANGE_TYPE: obeyed("2", "4", otherwise="only two-way ranges are used"),
    QUALITY_ALERT: obeyed("0", "1", "2", MISSING, otherwise="the ranges are used"),
    "C0 wavelength": obeyed(),
    "C3 epoch delay": without_effect("the station has applied it to the time tags"),
    CLOCK_OFFSET: _UNAPPLIED_CLOCK,
    CLOCK_DRIFT: _UNAPPLIED_CLOCK,
    "C4 spacecraft clock": _SPACECRAFT_CLOCK,
    "10/11 seconds of day": obeyed(),
    "10/11 time of flight": obeyed(),
    "10/11 configuration": obeyed(),
    EPOCH_EVENT: obeyed("0", "1", "2", otherwise="only two-way ranges are used"),
    "10/11 detector channel": without_effect("all channels measure the same range"),
    FILTER_FLAG: obeyed("0", "1", "2", MISSING, otherwise="the range is used"),
    "10 stop number and amplitudes": _STATISTICS,
    "11 window and statistics": _STATISTICS,
    "12 troposphere": _MODELLED,
    "12 centre of mass": _MODELLED,
    "12 time bias": without_effect("the station has applied it"),
    "20 seconds of day": obeyed(),
    "20 pressure": obeyed(),
    "20 temperature": obeyed(),
    "20 humidity": obeyed(),
    "20 origin": without_effect("measured and interpolated weather serve alike"),
    "40/41 seconds of day": obeyed(),
    "40/41 type of data": obeyed(),
    "40/41 configuration": obeyed(),
    "40/41 system delay": obeyed(),
    "40/41 detector channel": obeyed(),
    "40/41 target distance": without_effect("the system delay is already free of it"),
    "40/41 shift and statistics": _STATISTICS,
    DATA_QUALITY: unsupported(
        "the station could hardly tell the returns from noise, but they are used",
        harmless=("0", "1", "2", "3", MISSING),
    ),
    "50 statistics": _STATISTICS,
}

CRD = Vocabulary("CRD", {f"record {kind}": word for kind, word in _RECORDS.items()} | _FIELDS)
