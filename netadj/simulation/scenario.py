"""The keys of a scenario file. docs/simulation.md describes each."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from netadj.errors import InputError, suggestion
from netadj.project.schema import DefaultRule, Physics, Positive, Table, Time
from netadj.project.toml import Document, flatten
from netadj.tracking.terms import TERMS

_BUILT_IN = Path(__file__).with_name("scenarios")
MOST_PASSES = 5_000_000


class Scenario(Table):
    stations: Annotated[int, Field(ge=4)]
    passes: Annotated[int, Field(ge=1, le=MOST_PASSES)]
    seed: Annotated[int, Field(ge=0)] = 1
    stations_per_pass: Annotated[int, Field(ge=1, le=100)] = 8
    ranges_per_track: Annotated[int, Field(ge=2, le=10_000)] = 60
    start: Time = "2020-01-01T00:00:00Z"
    pass_s: Annotated[float, Field(ge=60, le=7200)] = 1200.0
    altitudes_km: Annotated[
        list[Annotated[float, Field(ge=300, le=40_000)]], Field(min_length=1)
    ] = Field(default_factory=lambda: [1500.0, 2500.0, 5900.0])
    elevation_mask_deg: Annotated[float, Field(ge=3, le=45)] = 15.0
    blunder_share: Annotated[float, Field(ge=0, le=0.4)] = 0.0
    blunder_m: Positive = 10.0
    model: Physics = Physics()
    default: DefaultRule


def read_scenario(scenario: str | os.PathLike[str], overrides: Mapping[str, Any]) -> Scenario:
    names = sorted(path.stem for path in _BUILT_IN.glob("*.toml"))
    path = _BUILT_IN / f"{scenario}.toml" if scenario in names else Path(scenario)
    if not path.exists():
        hint = suggestion(str(scenario), names)
        raise InputError(f"'{scenario}' is neither a file nor a built-in scenario; {hint}")
    document = Document.read(path).override(overrides)
    try:
        checked = document.validate(Scenario)
    except InputError as error:
        raise InputError(error.cause.replace("--set: ", "--"), error.file, error.line) from None
    keys = flatten(checked.default.model_dump(exclude_none=True))
    for key in ("sigma_m", "position.sigma_m"):
        if key not in keys:
            raise document.error(f"the key 'default.{key}' is missing", ("default",))
    for key, value in keys.items():
        values = value if isinstance(value, list) else [value]
        term = key.split(".")[0]
        free = value == "estimated" and term in dict(TERMS) and f"{term}.sigma" not in keys
        if free or math.inf in values:
            cause = f"default.{term} needs a finite sigma to draw from"
            raise document.error(cause, ("default", term))
    return checked
