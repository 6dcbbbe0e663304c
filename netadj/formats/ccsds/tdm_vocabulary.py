"""Every keyword of the TDM (CCSDS 503.0-B-1 and B-2, tables 3-2, 3-3 and 3-5), by section."""

from netadj.formats.parsing.vocabulary import Vocabulary, Word, obeyed, unsupported, without_effect

# netadj's equinox, by REFERENCE_FRAME.
EQUINOXES = {
    **dict.fromkeys(("EME2000", "J2000"), "J2000"),
    **dict.fromkeys(("ICRF", "ICRF1", "ICRF2", "ICRF3", "ICRS", "GCRF", "GCRS"), "ICRS"),
    **dict.fromkeys(("TOD", "TOD_EARTH"), "true of date"),
    **dict.fromkeys(("MOD", "MOD_EARTH"), "mean of date"),
    "B1950": "B1950",
}
# By INTEGRATION_REF, the share of the interval that lies after the tag.
AFTER_THE_TAG = {"START": 1.0, "MIDDLE": 0.5, "END": 0.0}
WAVELENGTHS_NM = {"GREEN": 532.0}  # by band
_RADIO_BANDS = ("HF", "VHF", "UHF", "SHF", "EHF", "P", "L", "S", "C", "X", "KU", "K", "KA", "W")

# The units of the data that are obeyed. RANGE has that of RANGE_UNITS.
DATA_UNITS = {
    "ANGLE_1": "deg",
    "ANGLE_2": "deg",
    "DOPPLER_INSTANTANEOUS": "km/s",
    "DOPPLER_INTEGRATED": "km/s",
    "PRESSURE": "hPa",
    "TEMPERATURE": "K",
    "RHUMIDITY": "%",
}


def _indexed(stem: str, word: Word) -> dict[str, Word]:
    """One for each of the five participants."""
    return {f"{stem}_{number}": word for number in range(1, 6)}


_A_LABEL = without_effect("it only labels the data")
_OF_FREQUENCIES = without_effect("it bears only on frequencies and counts, which are skipped")
_OF_THE_SIGNAL = without_effect("it is of the signal's strength, and not of the geometry")
_NOT_ADJUSTED = unsupported()  # an observable; it is counted as skipped
_DIFFERENCED = unsupported("differenced data are not adjusted")
_BAND = obeyed(
    *_RADIO_BANDS,
    *(f"{band}{joint}BAND" for band in _RADIO_BANDS for joint in "- _"),
    *WAVELENGTHS_NM,
    otherwise="for light, give wavelength_nm in the project",
)
_FREQUENCY_CORRECTION = unsupported("if it is of the time tags, give timing.value_s in the project")
_CLOCK = unsupported("give UTC less the station's clock as timing.value_s in the project")
_ZENITH_DELAY = unsupported("the delay is modelled from the weather; estimate refraction")

HEADER = Vocabulary(
    "TDM",
    {
        "CCSDS_TDM_VERS": unsupported("it is read as 2.0", harmless=("1.0", "2.0", "1", "2")),
        "CREATION_DATE": _A_LABEL,
        "ORIGINATOR": _A_LABEL,
        "MESSAGE_ID": _A_LABEL,
        "CLASSIFICATION": _A_LABEL,  # of the other CCSDS messages' headers
    },
)
METADATA = Vocabulary(
    "TDM",
    {
        "TRACK_ID": _A_LABEL,
        "DATA_TYPES": _A_LABEL,
        "TIME_SYSTEM": obeyed(),
        "START_TIME": _A_LABEL,
        "STOP_TIME": _A_LABEL,
        **_indexed("PARTICIPANT", obeyed()),
        "MODE": unsupported(_DIFFERENCED.reason, harmless=("SEQUENTIAL",)),
        "PATH": obeyed(),
        "PATH_1": _DIFFERENCED,
        "PATH_2": _DIFFERENCED,
        **_indexed("EPHEMERIS_NAME", _A_LABEL),
        "TRANSMIT_BAND": _BAND,
        "RECEIVE_BAND": _BAND,
        "TURNAROUND_NUMERATOR": _OF_FREQUENCIES,
        "TURNAROUND_DENOMINATOR": _OF_FREQUENCIES,
        "TIMETAG_REF": obeyed("TRANSMIT", "RECEIVE"),
        "INTEGRATION_INTERVAL": obeyed(),
        "INTEGRATION_REF": obeyed(*AFTER_THE_TAG),
        "FREQ_OFFSET": _OF_FREQUENCIES,
        "RANGE_MODE": unsupported("only two-way ranges are adjusted", ("COHERENT", "CONSTANT")),
        "RANGE_MODULUS": unsupported("ambiguities are not resolved"),
        "RANGE_UNITS": obeyed(
            "KM", "M", "CM", "MM", "S", "MS", "US", "NS", "PS", otherwise="give km, m or s"
        ),
        "ANGLE_TYPE": obeyed("AZEL", "RADEC", otherwise="give AZEL or RADEC"),
        "REFERENCE_FRAME": obeyed(*EQUINOXES, otherwise="give EME2000, ICRF, MOD or TOD"),
        "INTERPOLATION": _OF_FREQUENCIES,
        "INTERPOLATION_DEGREE": _OF_FREQUENCIES,
        "DOPPLER_COUNT_BIAS": _OF_FREQUENCIES,
        "DOPPLER_COUNT_SCALE": _OF_FREQUENCIES,
        "DOPPLER_COUNT_ROLLOVER": _OF_FREQUENCIES,
        **_indexed("TRANSMIT_DELAY", obeyed()),
        **_indexed("RECEIVE_DELAY", obeyed()),
        "DATA_QUALITY": unsupported("the data keep their full weight", ("RAW", "VALIDATED")),
        "CORRECTION_ANGLE_1": obeyed(),
        "CORRECTION_ANGLE_2": obeyed(),
        "CORRECTION_DOPPLER": obeyed(),
        "CORRECTION_RANGE": obeyed(),
        "CORRECTION_ABERRATION_YEARLY": obeyed(),
        "CORRECTION_ABERRATION_DIURNAL": obeyed(),
        "CORRECTION_MAG": _OF_THE_SIGNAL,
        "CORRECTION_RCS": _OF_THE_SIGNAL,
        # They are meant for frequencies, but the standard's optical example has one too.
        "CORRECTION_RECEIVE": _FREQUENCY_CORRECTION,
        "CORRECTION_TRANSMIT": _FREQUENCY_CORRECTION,
        "CORRECTIONS_APPLIED": obeyed("YES", "NO", otherwise="give YES or NO"),
    },
)
DATA = Vocabulary(
    "TDM",
    {
        "RANGE": obeyed(),
        **dict.fromkeys(DATA_UNITS, obeyed()),
        **dict.fromkeys(("CARRIER_POWER", "PC_N0", "PR_N0", "MAG", "RCS"), _OF_THE_SIGNAL),
        **dict.fromkeys(("DOPPLER_COUNT", "RECEIVE_FREQ", "DOR", "VLBI_DELAY"), _NOT_ADJUSTED),
        **_indexed("RECEIVE_FREQ", _NOT_ADJUSTED),
        **_indexed("TRANSMIT_FREQ", _NOT_ADJUSTED),
        **_indexed("TRANSMIT_FREQ_RATE", _NOT_ADJUSTED),
        **_indexed("RECEIVE_PHASE_CT", _NOT_ADJUSTED),
        **_indexed("TRANSMIT_PHASE_CT", _NOT_ADJUSTED),
        "CLOCK_BIAS": _CLOCK,
        "CLOCK_DRIFT": _CLOCK,
        "STEC": unsupported("the ionosphere is not modelled"),
        "TROPO_DRY": _ZENITH_DELAY,
        "TROPO_WET": _ZENITH_DELAY,
    },
)
TDM = Vocabulary("TDM", {**HEADER.words, **METADATA.words, **DATA.words})
