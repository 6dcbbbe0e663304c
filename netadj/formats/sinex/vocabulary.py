"""What netadj makes of each word of SINEX 2.02, and of what the ILRS, IGS, IVS and ITRF add to it.

That depends on what the file is given for, so each use has its own `Vocabulary`.
"""

from enum import Enum
from functools import cache
from typing import NamedTuple

from netadj.formats.parsing.vocabulary import Vocabulary, Word, obeyed, unsupported, without_effect
from netadj.formats.sinex.terms import BIAS_TYPES, LOD, RATES, UT1_TYPES, XPO, YPO

# The names of blocks. That of a matrix is followed by its form, such as "L COVA".
REFERENCE = "FILE/REFERENCE"
COMMENT = "FILE/COMMENT"
SITE_ID = "SITE/ID"
ECCENTRICITY = "SITE/ECCENTRICITY"
EPOCHS = "SOLUTION/EPOCHS"
BIAS_EPOCHS = "BIAS/EPOCHS"
DISCONTINUITY = "SOLUTION/DISCONTINUITY"
STATISTICS = "SOLUTION/STATISTICS"
ESTIMATE = "SOLUTION/ESTIMATE"
APRIORI = "SOLUTION/APRIORI"
MATRIX_ESTIMATE = "SOLUTION/MATRIX_ESTIMATE"
MATRIX_APRIORI = "SOLUTION/MATRIX_APRIORI"
NORMAL_VECTOR = "SOLUTION/NORMAL_EQUATION_VECTOR"
NORMAL_MATRIX = "SOLUTION/NORMAL_EQUATION_MATRIX"
# Other names for the last two. Despite theirs, Calc/Solve's hold plain normal equations.
SYNONYMS = {
    "SOLUTION/DECOMPOSED_NORMAL_VECTOR": NORMAL_VECTOR,
    "SOLUTION/DECOMPOSED_NORMAL_MATRIX": NORMAL_MATRIX,
    "SOLUTION/NEQ_VECTOR": NORMAL_VECTOR,
    "SOLUTION/NEQ_MATRIX": NORMAL_MATRIX,
}

# The types of a station's parameters.
POSITION_TYPES = ("STAX", "STAY", "STAZ")
VELOCITY_TYPES = ("VELX", "VELY", "VELZ")
# An amplitude or a time of decay, of an exponential or a logarithm. H is another letter for up.
POST_SEISMIC_TYPES = tuple(
    f"{part}{law}_{axis}" for part in "AT" for law in ("EXP", "LOG") for axis in "ENUH"
)
SEASONAL_TYPES = ("A1COS", "A1SIN", "A2COS", "A2SIN")  # each is followed by an axis

# The labels of statistics.
OBSERVATIONS = "NUMBER OF OBSERVATIONS"
UNKNOWNS = "NUMBER OF UNKNOWNS"
FREEDOM = "NUMBER OF DEGREES OF FREEDOM"
SQUARES = "WEIGHTED SQUARE SUM OF O-C"
RESIDUAL_SQUARES = "SQUARE SUM OF RESIDUALS (VTPV)"
VARIANCE_FACTOR = "VARIANCE FACTOR"
PHASE_SIGMA = "PHASE MEASUREMENTS SIGMA"
CODE_SIGMA = "CODE MEASUREMENTS SIGMA"

# Fields, which a file does not name.
VERSION = "version"
LENGTH_UNIT, VELOCITY_UNIT, DECAY_UNIT = "unit of length", "unit of velocity", "unit of decay"
CONSTRAINT = "constraint code"
MATRIX_KIND = "matrix kind"
ECCENTRICITY_AXES = "eccentricity system"
DISCONTINUITY_KIND = "discontinuity kind"

# By field and unit, the factor to metres and years.
_METRES = {"M": 1.0, "CM": 1e-2, "MM": 1e-3, "KM": 1e3}
UNITS = {
    LENGTH_UNIT: _METRES,
    VELOCITY_UNIT: {
        f"{length}/{year}": factor
        for length, factor in _METRES.items()
        for year in ("Y", "YR", "A")
    },
    # The ITRF's files give "m" for what is in years.
    DECAY_UNIT: {"Y": 1.0, "YR": 1.0, "A": 1.0, "M": 1.0, "D": 1 / 365.25},
}


class Use(Enum):
    STATIONS = "input.stations"
    COVARIANCE = "input.covariance"
    NORMALS = "combine"
    LOOSE = "combine, without normal equations"
    COMPARISON = "compare"
    INSPECTION = "inspect"  # which reads what any other does


class _Entry(NamedTuple):
    names: tuple[str, ...]
    by_use: dict[Use, Word]  # for any other use, they have no effect
    reason: str = "only another use of the file needs it"


def _read_by(*uses: Use, values: tuple[str, ...] = (), otherwise: str = "") -> dict[Use, Word]:
    return dict.fromkeys(uses, obeyed(*values, otherwise=otherwise))


def _idle(reason: str, *names: str) -> _Entry:
    return _Entry(names, {}, reason)


COMBINED = (Use.NORMALS, Use.LOOSE)
_ALL = (Use.STATIONS, Use.COVARIANCE, *COMBINED, Use.COMPARISON)
_HISTORY = (Use.STATIONS, Use.COMPARISON)
_OF_CONSTRAINTS = "a solution is taken with its constraints, and normal equations have none"
_ELIMINATED = dict.fromkeys(COMBINED, unsupported("it is eliminated"))
_STAYING = {Use.LOOSE: unsupported("these constraints stay in the solution")}
_BESIDE = "it was estimated beside the coordinates, which hold without it"
_BIAS_AMONG_STATIONS = {
    Use.STATIONS: unsupported("give a bias in the project, or in a Data Handling File")
}

_HEADER = (
    _Entry(
        (VERSION,), dict.fromkeys(_ALL, unsupported("", ("1.00", "2.00", "2.01", "2.02", "2.10")))
    ),
    _idle("it says who made the file, and when", "file agency", "creation time", "data agency"),
    _idle("each solution has its own", "data start", "data end", "technique"),
    _idle("the records tell", "number of estimates", "tightest constraint", "solution contents"),
)

_BLOCKS = (
    _Entry((COMMENT, ESTIMATE), _read_by(*_ALL)),
    _Entry((REFERENCE, SITE_ID, EPOCHS), _read_by(*_HISTORY, *COMBINED)),
    _Entry((BIAS_EPOCHS,), _read_by(*COMBINED)),
    _Entry((DISCONTINUITY,), _read_by(*_HISTORY)),
    _Entry(
        (
            ECCENTRICITY,
            *("MODEL/RANGE_BIAS", "MODEL/TIME_BIAS", "MODEL/TARGET_SIGNATURE_GEOMETRY"),
            "SOLUTION/DATA_HANDLING",
        ),
        _read_by(Use.STATIONS),
    ),
    _Entry((MATRIX_ESTIMATE,), _read_by(Use.COVARIANCE, Use.LOOSE)),
    _Entry((STATISTICS, APRIORI), _read_by(*COMBINED)),
    _Entry((NORMAL_VECTOR, NORMAL_MATRIX, *SYNONYMS), _read_by(Use.NORMALS)),
    _Entry((MATRIX_APRIORI,), _read_by(Use.LOOSE), _OF_CONSTRAINTS),
    _Entry(
        tuple(
            f"SOLUTION/CONSTRAINT_EQUATION_{part}" for part in ("INFO", "MATRIX", "VECTOR", "SIGMA")
        ),
        _STAYING,
        _OF_CONSTRAINTS,
    ),
    _idle(
        "it tells how the solution was made",
        *("INPUT/HISTORY", "INPUT/FILES", "INPUT/ACKNOWLEDGEMENTS", "INPUT/ACKNOWLEDGMENTS"),
        *("NUTATION/DATA", "PRECESSION/DATA", "SOURCE/ID", "SITE/DATA"),
    ),
    _idle(
        "it describes GNSS equipment, which no kind of observation uses",
        *("SITE/RECEIVER", "SITE/ANTENNA", "SITE/GPS_PHASE_CENTER", "SITE/GAL_PHASE_CENTER"),
        *("SATELLITE/ID", "SATELLITE/PHASE_CENTER"),
    ),
)

_TYPES = (
    _Entry(POSITION_TYPES, _read_by(*_ALL)),
    _Entry(VELOCITY_TYPES, _read_by(*_HISTORY, Use.COVARIANCE) | _ELIMINATED),
    _Entry(POST_SEISMIC_TYPES, _read_by(*_HISTORY) | _ELIMINATED),
    _Entry(
        SEASONAL_TYPES,
        dict.fromkeys(_HISTORY, unsupported("stations have no seasonal motion")) | _ELIMINATED,
    ),
    _Entry(BIAS_TYPES, _read_by(*COMBINED) | _BIAS_AMONG_STATIONS),
    _Entry(("SBIAS", "ZBIAS"), _BIAS_AMONG_STATIONS | _ELIMINATED),
    _Entry((XPO, YPO, LOD, *RATES.values(), *UT1_TYPES), _read_by(*COMBINED), _BESIDE),
    _Entry(
        (
            *("XGC", "YGC", "ZGC", "TX", "TY", "TZ", "RX", "RY", "RZ", "SC"),
            *("TXR", "TYR", "TZR", "RXR", "RYR", "RZR", "SCR"),
            *("UTR", "LODR"),
            *("NUT_LN", "NUT_OB", "NUTRLN", "NUTROB", "NUT_X", "NUT_Y", "NUTR_X", "NUTR_Y"),
            *("RS_RA", "RS_DE", "RS_RAR", "RS_DER", "RS_PL", "AXI_OF", "CN", "SN"),
            *(f"{term}{part}" for term in ("TRO", "TGN", "TGE") for part in ("TOT", "DRY", "WET")),
            *(f"{term}{axis}" for term in ("SAT__", "SAT_V", "SATA_") for axis in "XYZ"),
            *("SAT_RP", "SAT_GX", "SAT_GZ", "SATYBI"),
        ),
        _ELIMINATED,
        _BESIDE,
    ),
)

_FIELDS = (
    _Entry((LENGTH_UNIT,), _read_by(*_ALL, values=tuple(UNITS[LENGTH_UNIT]))),
    _Entry(
        (VELOCITY_UNIT,), _read_by(*_HISTORY, Use.COVARIANCE, values=tuple(UNITS[VELOCITY_UNIT]))
    ),
    _Entry((DECAY_UNIT,), _read_by(*_HISTORY, values=tuple(UNITS[DECAY_UNIT]))),
    # Whether it is fixed, constrained or free, a parameter's sigma says how well it is known.
    _Entry((CONSTRAINT,), dict.fromkeys(_ALL, unsupported(harmless=("0", "1", "2")))),
    _Entry(
        (MATRIX_KIND,),
        _read_by(
            Use.COVARIANCE,
            Use.LOOSE,
            values=("COVA", "CORR", "INFO"),
            otherwise="give COVA, CORR or INFO",
        ),
    ),
    _idle("the indices tell it", "matrix triangle"),
    _Entry(
        (ECCENTRICITY_AXES,),
        _read_by(Use.STATIONS, values=("UNE", "XYZ"), otherwise="give UNE or XYZ"),
    ),
    # P dates a solution. V needs nothing, since each solution has its own velocity.
    _Entry((DISCONTINUITY_KIND,), _read_by(*_HISTORY, values=("P", "V"))),
)

_STATISTICS = (
    _Entry((OBSERVATIONS, UNKNOWNS, FREEDOM, SQUARES, RESIDUAL_SQUARES), _read_by(*COMBINED)),
    _Entry((VARIANCE_FACTOR,), _read_by(*COMBINED)),
    _Entry((PHASE_SIGMA, CODE_SIGMA), _read_by(Use.NORMALS)),
    _idle("it only describes", "SAMPLING INTERVAL (SECONDS)", "WRMS OF POSTFIT RESIDUALS"),
)


@cache
def vocabulary_for(use: Use) -> Vocabulary:
    words: dict[str, Word] = {}
    for entry in _HEADER + _BLOCKS + _TYPES + _FIELDS + _STATISTICS:
        words |= dict.fromkeys(entry.names, _word(entry, use))
    return Vocabulary("SINEX", words)


def _word(entry: _Entry, use: Use) -> Word:
    idle = without_effect(entry.reason)
    if use is not Use.INSPECTION:
        return entry.by_use.get(use, idle)
    of_combine = (*_ELIMINATED.values(), *_STAYING.values())
    words = (word for word in entry.by_use.values() if word not in of_combine)
    return next(words, idle)


def word_of_type(kind: str) -> str:
    """The word that stands for a type of parameter."""
    return kind[:-1] if kind[:-1] in SEASONAL_TYPES else kind
