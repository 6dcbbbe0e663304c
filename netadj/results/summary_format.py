"""The keys of summary.json. The command line uses these too, so they need no library."""

from typing import Any, NamedTuple, NotRequired, TypedDict

from netadj.notes import Warned

# Units that are known to have a rate, such as m_s.
_HAVE_RATES = ("m", "arcsec", "ppm")


class GlobalTest(TypedDict):
    """Whether sigma0 lies between its two bounds."""

    passed: bool
    lower: float
    upper: float


class ObservationCounts(TypedDict):
    read: int
    used: int
    rejected: int
    skipped: int


class UnknownCounts(TypedDict):
    eliminated: int
    survey: int


class Datum(TypedDict):
    conditions: int
    defect: int
    excess: int  # of the conditions over the defect


class CentreOfMass(TypedDict):
    """In x, y and z."""

    value_m: list[float]
    sigma_m: list[float]


class Iteration(TypedDict):
    iteration: int
    sigma0: float | None
    shift_m: float  # the largest correction to a station
    effect_m: float  # the largest effect of any other correction
    rejected: int


SetAside = TypedDict("SetAside", {"pass": str, "reason": str})


class Summary(TypedDict):
    converged: bool
    planned: bool
    stop: str  # why the iteration ended
    iterations: int
    sigma0: float | None
    degrees_of_freedom: int
    global_test: GlobalTest | None
    epoch: str
    stations: int
    passes: int
    tracks: int
    segments: int
    batches: int
    observations: ObservationCounts
    tracks_rejected: int
    skipped: dict[str, int]  # by reason
    unknowns: UnknownCounts
    rms: dict[str, float]  # by keys that `split_rms_key` reads
    centre_of_mass: NotRequired[CentreOfMass]
    geodetic_datums: NotRequired[dict[str, dict[str, dict[str, float]]]]  # by datum and term
    datum: Datum
    # Each has a name and a quantity; and a value, residual and sigma whose keys end in their units.
    constraints: list[dict[str, Any]]
    history: list[Iteration]
    set_aside: list[SetAside]
    warnings: list[Warned]
    tasks: dict[str, int]  # by what was done
    workers: int
    seconds: dict[str, float]  # by phase, and the total


class Observed(NamedTuple):
    """As people read them."""

    name: str
    unit: str


def split_rms_key(key: str) -> Observed:
    """A key is an observable and its unit, both of which may be new.

    A last "_s" means "per second" if the observable is a rate or the unit is known to have one.
    Otherwise it means seconds.

    >>> split_rms_key("range_rate_m_s")
    Observed(name='range rate', unit='m/s')
    >>> [split_rms_key(key).unit for key in ("phase_cycles", "phase_rate_cycles_s", "clock_lag_s")]
    ['cycles', 'cycles/s', 's']
    """
    match key.split("_"):
        case [*words, unit, "s"] if words and (unit in _HAVE_RATES or words[-1] == "rate"):
            return Observed(" ".join(words), f"{unit}/s")
        case [*words, unit] if words:
            return Observed(" ".join(words), unit)
    return Observed(key, "")
