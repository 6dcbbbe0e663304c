"""The types of values in project and scenario files."""

from datetime import date, datetime
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from netadj.earth.time import iso, parse_time
from netadj.errors import InputError


def _sigma(value: float) -> float:
    if not value > 0:
        raise ValueError(f'a sigma must be above zero, not {value}; to fix, set role = "fixed"')
    return value


def _time(value: Any) -> str:
    try:
        return iso(
            parse_time(value.isoformat() if isinstance(value, date | datetime) else str(value))
        )
    except InputError as error:
        raise ValueError(error.cause) from None


def as_list(value: Any) -> Any:
    """One name stands for a list of one. A number such as 7603901 is a name too."""
    values = value if isinstance(value, list) else [value]
    return [str(each) if type(each) is int else each for each in values]


def three(value: Any) -> Any:
    return value if isinstance(value, list) else [value] * 3


Finite = Annotated[float, Field(allow_inf_nan=False)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Sigma = Annotated[float, AfterValidator(_sigma)]
Sigmas = Annotated[list[Sigma], BeforeValidator(three), Field(min_length=3, max_length=3)]
Time = Annotated[str, BeforeValidator(_time)]
Names = Annotated[list[str], BeforeValidator(as_list)]
Times = Annotated[list[Time], BeforeValidator(as_list)]
Vector = Annotated[list[Finite], Field(min_length=3, max_length=3)]
RoleKey = Literal["fixed", "estimated", "considered"]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)
