"""The keys of summary.json, in their order. They are public, so they stay and none is renamed."""

from typing import NamedTuple, NotRequired, TypedDict

from netadj.earth.source import EarthSource
from netadj.notes import Warned
from netadj.results.series_keys import SeriesOutcome

# Units that are known to have a rate, such as m_s.
_HAVE_RATES = ("m", "arcsec", "ppm")


class GlobalTest(TypedDict):
    """Whether sigma0 lies between its two bounds."""

    passed: bool
    lower: float
    upper: float
    applies: bool  # not where variance components have brought sigma0 to 1; it is then not passed


class Observations(TypedDict):
    """The last three add up to the first."""

    read: int
    used: int
    rejected: int
    skipped: int


class Unknowns(TypedDict):
    eliminated: int
    survey: int  # that are estimated


class CentreOfMass(TypedDict):
    value_m: list[float]  # x, y and z
    sigma_m: list[float]


class DatumParameter(TypedDict):
    """In the unit that ends its name."""

    value: float
    sigma: float


class IntegerCounts(TypedDict):
    """Of independent double differences."""

    possible: int
    fixed: int
    share: float
    rounds: int  # none in a combination, which keeps its stores' integers


class Occasional(TypedDict):
    """Each is there only if the run has such results."""

    centre_of_mass: NotRequired[CentreOfMass]
    geodetic_datums: NotRequired[dict[str, dict[str, DatumParameter]]]  # by datum and parameter
    integers: NotRequired[IntegerCounts]  # of GNSS, unless the solution is a float one
    series: NotRequired[SeriesOutcome]  # if each span is solved too


class DatumCounts(TypedDict):
    """As in `Datum`."""

    conditions: int
    defect: int
    excess: int


class DatumSuspect(TypedDict):
    """As in `Suspect`."""

    station: str
    reason: str
    size: float | None
    limit: float | None
    unit: str
    left_out: bool


class DatumStations(TypedDict):
    """Of `datum.no_net`."""

    used: int
    unfit: list[DatumSuspect]


class LengthConstraint(TypedDict):
    name: str
    quantity: str
    value_m: float  # at the solution
    residual_m: float
    sigma_m: float


class AngleConstraint(TypedDict):
    name: str
    quantity: str
    value_deg: float  # at the solution
    residual_arcsec: float
    sigma_arcsec: float


class Iteration(TypedDict):
    """As in `Figures`."""

    iteration: int
    sigma0: float | None
    shift_m: float
    effect_m: float
    rejected: int


SetAside = TypedDict("SetAside", {"pass": str, "reason": str})


class Outcome(Occasional):
    """What does not depend on how the run was made. The frame's keys stand before `datum`."""

    converged: bool
    planned: bool
    stop: str | None
    iterations: int
    sigma0: float | None
    degrees_of_freedom: int
    global_test: GlobalTest | None  # where the squares are a chi-square
    stated_sigma0: float | None  # without the variance components
    bad_fit: str | None  # why the results cannot be trusted, if so
    epoch: str
    stations: int
    passes: int
    tracks: int
    segments: int
    batches: int
    observations: Observations
    tracks_rejected: int
    skipped: dict[str, int]  # observations, by reason
    unknowns: Unknowns
    rms: dict[str, float]  # by kind or channel, with its unit
    datum: DatumCounts
    datum_stations: DatumStations
    constraints: list[LengthConstraint | AngleConstraint]
    history: list[Iteration]
    set_aside: list[SetAside]
    earth_orientation: list[EarthSource]  # several in a combination; none from an older store
    warnings: list[Warned]


class Summary(Outcome):
    """The last three are of the command that wrote it."""

    tasks: dict[str, int]  # by what was done
    workers: int
    seconds: dict[str, float]  # by phase, and the total


def unfit_text(unfit: DatumSuspect) -> str:
    """For people to read.

    >>> unfit_text(DatumSuspect(
    ...     station="7817", reason="far off", size=60.24, limit=0.1172, unit="m", left_out=True))
    '7817 left out: far off (60.2 m, limit 0.117 m)'
    """
    fate = "left out" if unfit["left_out"] else "KEPT for want of others"
    text = f"{unfit['station']} {fate}: {unfit['reason']}"
    if unfit["size"] is None or unfit["limit"] is None:
        return text
    size, limit = (f"{float(f'{each:.3g}'):g}" for each in (unfit["size"], unfit["limit"]))
    measure = "" if unfit["reason"] == "far off" else "sigma "
    return f"{text} ({measure}{size} {unfit['unit']}, limit {limit} {unfit['unit']})"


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
