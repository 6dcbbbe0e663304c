"""The project that adjusts a simulated GNSS network."""

from typing import Any

from netadj.project.schema import Adjustment
from netadj.simulation.gnss import names
from netadj.simulation.gnss.scenario import GnssScenario

_STATED_KEYS = {"systems", "phase_sigma_m", "code_sigma_m", "clock_sigma_m"}


def project_keys(scenario: GnssScenario) -> dict[str, Any]:
    """It states the simulated noise, even where that is the default."""
    handed_on = {*Adjustment.model_fields, "gnss"}
    keys = scenario.model_dump(by_alias=True, exclude_unset=True, include=handed_on)
    keys["gnss"] |= scenario.gnss.model_dump(include=_STATED_KEYS)
    files = {
        "observations": [names.OBSERVATIONS],
        "products": [names.PRODUCTS],
        "models": [names.ANTENNAS],
    }
    return {"input": files} | keys
