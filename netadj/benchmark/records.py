"""What a benchmark's file holds. docs/performance.md describes each key."""

import json
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, Field, ValidationError, field_validator

from netadj.errors import InputError

TOTAL, REST = "total", "rest"  # among the seconds
_TELLING_GROWTH = 0.25  # the processor time of one command varies by less

_Count = Annotated[int, Field(gt=0, lt=10**15)]
_Amount = Annotated[float, Field(ge=0, lt=1e15)]


class ProcessorTime(BaseModel):
    """In seconds. A scheduler in the command's own process counts as the command."""

    command: _Amount
    scheduler: _Amount
    workers: _Amount

    @property
    def serial(self) -> float:
        return self.command + self.scheduler

    @property
    def total(self) -> float:
        return self.serial + self.workers


class Run(BaseModel):
    """One whole `netadj adjust`."""

    stations: _Count
    passes: _Count
    ranges: _Count
    batches: _Count
    iterations: _Count
    workers: _Count
    seconds: dict[str, _Amount]  # by phase, then REST and TOTAL
    peak_gb: Annotated[dict[str, _Amount], Field(min_length=1)]  # by kind of process
    store_gb: _Amount
    # The files of release 720b221 lack these two.
    processor_s: ProcessorTime | None = None
    serial_share: _Amount | None = None

    @field_validator("seconds")
    @classmethod
    def _has_total(cls, seconds: dict[str, float]) -> dict[str, float]:
        if not seconds.get(TOTAL):
            raise ValueError(f"it needs a '{TOTAL}' above zero")
        return seconds

    @property
    def wall_s(self) -> float:
        return self.seconds[TOTAL]

    @property
    def phases(self) -> dict[str, float]:
        return {name: seconds for name, seconds in self.seconds.items() if name != TOTAL}

    @property
    def largest_gb(self) -> float:
        return max(self.peak_gb.values())


class Series(BaseModel):
    """Each is in rising order. The first two are empty where the workers cannot be chosen."""

    strong: list[Run]  # more workers
    weak: list[Run]  # more workers, and passes in proportion
    passes: Annotated[list[Run], Field(min_length=1)]
    stations: list[Run]


class Benchmark(BaseModel):
    label: str
    hardware: dict[str, Any] = {}  # of the `client` and of a `worker`
    left_out: list[str] = []
    added_serial_share: float | None = None
    series: Series

    @property
    def largest(self) -> Run:
        """All stations and passes, on all workers."""
        return self.series.passes[-1]


def added_serial_share(few: ProcessorTime, many: ProcessorTime) -> float | None:
    """Of the processor time that more passes add. None if that is lost in the noise."""
    if many.workers - few.workers <= _TELLING_GROWTH * few.total:
        return None
    serial = max(many.serial - few.serial, 0.0)
    return serial / (serial + many.workers - few.workers)


def read_benchmark(path: Path) -> Benchmark:
    refusal = "this is not a file of `netadj benchmark run`"
    try:
        return Benchmark.model_validate(json.loads(path.read_bytes()))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None
    except json.JSONDecodeError as error:
        raise InputError(f"{refusal}: it is not JSON ({error.msg})", path, error.lineno) from None
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"]))
        raise InputError(f"{refusal}: {key}: {first['msg']}" if key else refusal, path) from None
    except (ValueError, RecursionError):
        raise InputError(f"{refusal}: it is not JSON", path) from None
