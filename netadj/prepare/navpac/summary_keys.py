"""The preprocessing's summary.json.

Its keys are public, and docs/guides/navpac.md describes them.
"""

from typing import TypedDict

from netadj.notes import Warned


class Account(TypedDict):
    read: int
    used: int
    skipped: dict[str, int]  # by reason


class CountAccount(Account):
    # Among those that are used.
    timed_backward: int
    unchecked: int


class ClockSummary(TypedDict):
    reset: str
    coefficients: list[float]
    rms_s: float
    iterations: int
    epoch: str  # the middle of the fit, at which the rate holds
    rate: float
    rate_per_day: float
    relativity_rate: float
    sigma_drift_m_s: float


class NavpacSummary(TypedDict):
    host: str
    start: str
    end: str
    words: dict[str, int]
    counts: CountAccount
    doppler_marks: dict[str, int]  # as in `DopplerMarkTally`
    two_minute_marks: Account
    events: int
    clock: ClockSummary
    tracks: int
    losses_of_lock: int
    switches: int
    zero_refraction: int
    transmitters: dict[str, dict[str, int]]  # by name, its tracks and counts
    warnings: list[Warned]
