"""The types of values in project and scenario files."""

from datetime import date, datetime
from typing import Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from netadj.earth.time import iso, parse_time
from netadj.errors import InputError

# The settings of kinds have these too, and so they are defined below this package.
from netadj.tracking.settings import Finite as Finite
from netadj.tracking.settings import Positive as Positive
from netadj.tracking.settings import Vector as Vector


def above_zero(value: float) -> float:
    if not value > 0:
        raise ValueError(f'a sigma must be above zero, not {value}; to fix, set role = "fixed"')
    return value


def as_time(value: Any) -> str:
    """In one spelling, from text or from one of TOML's own dates."""
    text = value.isoformat() if isinstance(value, date | datetime) else str(value)
    try:
        return iso(parse_time(text))
    except InputError as error:
        raise ValueError(error.cause) from None


def as_list(value: Any) -> Any:
    """One name stands for a list of one. A number such as 7603901 is a name too."""
    values = value if isinstance(value, list) else [value]
    return [str(each) if type(each) is int else each for each in values]


def three(value: Any) -> Any:
    """One value stands for all three axes."""
    return value if isinstance(value, list) else [value] * 3


Sigma = Annotated[float, AfterValidator(above_zero)]
Sigmas = Annotated[list[Sigma], BeforeValidator(three), Field(min_length=3, max_length=3)]
Time = Annotated[str, BeforeValidator(as_time)]
Names = Annotated[list[str], BeforeValidator(as_list)]
Times = Annotated[list[Time], BeforeValidator(as_list)]
RoleKey = Literal["fixed", "estimated", "considered"]


class Table(BaseModel):
    """A table of a file. An unknown key, or a value of another type, is refused."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)
    # The ways to say one thing, each by its keys. An override in one way displaces the others.
    alternatives: ClassVar[tuple[tuple[str, ...], ...]] = ()
