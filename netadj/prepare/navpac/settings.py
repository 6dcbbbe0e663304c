"""The keys of a NAVPAC settings file. descriptions.toml describes each."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from netadj.formats.parsing.names import tidy
from netadj.formats.tables.cells import MAX_NAME
from netadj.project.values import Names, Positive, Table, Time

# The steps know a transmitter by its place in `Settings.transmitter`. This stands for none of them.
NO_TRANSMITTER = -1

# Table 1's satellites 58, 59, 60, 64, 68 and 77 send at −80 ppm, and all others at −84.48 ppm.
_FIRST_IDS = (36, 40, 56, 52, 28, 16)
_FIRST_OFFSET_HZ = -32_000.0
_LATER_OFFSET_HZ = -33_792.0
_LONGEST_NAME = MAX_NAME - 40  # a track's name adds its start


def _number_as_text(value: Any) -> Any:
    """A number such as 30120 is a name too."""
    return str(value) if type(value) is int else value


def _name(text: str) -> str:
    name = tidy(text)
    if not (name and name.isprintable() and len(name) <= _LONGEST_NAME):
        raise ValueError(f"a name needs 1 to {_LONGEST_NAME} printable characters")
    return name


def _below_reference(value: float) -> float:
    if not -1e6 < value < 0:
        raise ValueError("it is the transmitted frequency less the receiver's, such as -32000")
    return value


Name = Annotated[str, BeforeValidator(_number_as_text), AfterValidator(_name)]
Delay = Annotated[float, Field(ge=0, le=1)]
Delays = Annotated[list[Delay], Field(min_length=1, max_length=64)]
Bits = Annotated[int, Field(ge=16, le=52)]
Span = Annotated[float, Field(gt=0, le=1e6)]


class Input(Table):
    words: Annotated[Names, Field(min_length=1)]
    orbits: Annotated[Names, Field(min_length=1)]


class Transmitter(Table):
    id: Annotated[int, Field(ge=0, lt=2**31)]
    offset_hz: Annotated[float, AfterValidator(_below_reference)] | None = None
    aliases: Names = Field(default_factory=list)

    @property
    def offset(self) -> float:
        """`offset_hz`, or else Swift's value for this id."""
        if self.offset_hz is not None:
            return self.offset_hz
        return _FIRST_OFFSET_HZ if self.id in _FIRST_IDS else _LATER_OFFSET_HZ


class Receiver(Table):
    frequency_mhz: Annotated[float, Field(ge=10, le=1e5)] = 400.0
    tick_s: Annotated[float, Field(ge=1e-9, le=1e-3)] = 1.2e-6
    count_s: Annotated[float, Field(ge=0.1, le=600)] = 30.0
    longest_time_over_s: Annotated[float, Field(gt=0, le=0.05)] = 1.5e-4
    counts_per_mark: Annotated[int, Field(ge=1, le=1000)] = 8
    clock_bits: Bits = 42
    mark_bits: Bits = 36
    refraction_zero: Annotated[int, Field(ge=0, lt=2**31)] = 32_768
    ionosphere_factor: Annotated[float, Field(ge=-10, le=10)] = 6 / 55
    decode_delay_s: Delay = 0.007373
    delays_s: Delays = Field(default_factory=lambda: [0.0] * 3)
    event_delays_s: Delays = Field(default_factory=lambda: [0.0] * 3)
    relock_s: Span = 6.0
    priority_defeat: bool = False

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if abs(self.count_s / self.tick_s - self.count_ticks) > 1e-3:
            raise ValueError("count_s must be a whole number of tick_s")
        if self.mark_bits > self.clock_bits:
            raise ValueError("mark_bits must not exceed clock_bits")
        if 2**self.mark_bits < 4 * self.counts_per_mark * self.count_ticks:
            raise ValueError("with so few mark_bits, roll-overs between marks cannot be counted")
        if 2**self.clock_bits * self.tick_s > 1e9:
            raise ValueError("with so many clock_bits, the clock would run for over 30 years")
        return self

    @property
    def count_ticks(self) -> int:
        return round(self.count_s / self.tick_s)


class ClockRule(Table):
    reset: Time
    date: Time | None = None
    degree: Annotated[int, Field(ge=1, le=5)] = 2
    gross_s: Positive = 0.01
    edit_sigmas: Annotated[float, Field(gt=1, le=1e9)] = 3.0
    iterations: Annotated[int, Field(ge=1, le=1000)] = 20
    largest_rms_s: Positive = 3e-4
    remove_rate: bool = True


class Limits(Table):
    refraction_cycles: Positive = 2000.0
    keep_zero_refraction: bool = False
    difference_m: Positive = 500e3
    misfit_m_s: Annotated[float, Field(ge=1e-6, le=1e9)] = 100.0
    gap_s: Span = 600.0
    fewest_counts: Annotated[int, Field(ge=1, le=10**6)] = 4


class Split(Table):
    enabled: bool = True
    longest_s: Span = 2100.0
    shortest_s: Span = 600.0

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if self.shortest_s >= self.longest_s:
            raise ValueError("shortest_s must be less than longest_s")
        return self


class Settings(Table):
    host: Name
    host_aliases: Names = Field(default_factory=list)
    input: Input
    transmitter: Annotated[dict[str, Transmitter], Field(min_length=1)]
    receiver: Receiver = Receiver()
    clock: ClockRule
    limits: Limits = Limits()
    split: Split = Split()

    @field_validator("transmitter")
    @classmethod
    def _distinct(cls, as_written: dict[str, Transmitter]) -> dict[str, Transmitter]:
        """In order of name, so that no result depends on the file's order."""
        named = {_name(name): as_written[name] for name in sorted(as_written)}
        if len(named) < len(as_written):
            raise ValueError("two names differ only in their spaces or accents")
        name_of_id: dict[int, str] = {}
        for name, transmitter in named.items():
            if other := name_of_id.get(transmitter.id):
                raise ValueError(f"{other} and {name} both have the id {transmitter.id}")
            name_of_id[transmitter.id] = name
        return named
