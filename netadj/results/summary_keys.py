"""The keys of summary.json, in their order. They are public, so they stay and none is renamed."""

from collections.abc import Mapping
from typing import NotRequired, TypedDict

from netadj.notes import Warned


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


class Frame(TypedDict):
    """Each is there if the project has such unknowns."""

    centre_of_mass: NotRequired[CentreOfMass]
    geodetic_datums: NotRequired[dict[str, dict[str, DatumParameter]]]  # by datum and parameter


class DatumCounts(TypedDict):
    """As in `Datum`."""

    conditions: int
    defect: int
    excess: int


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


class Summary(Frame):
    """What does not depend on how the run was made. The frame's keys stand before `datum`."""

    converged: bool
    planned: bool
    stop: str | None
    iterations: int
    sigma0: float | None
    degrees_of_freedom: int
    global_test: Mapping[str, object] | None  # as `global_test` gives it, where it applies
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
    constraints: list[LengthConstraint | AngleConstraint]
    history: list[Iteration]
    set_aside: list[SetAside]
    warnings: list[Warned]
