"""The commands that run an adjustment, each followed by its report."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypedDict, TypeVar, Unpack

from netadj.engine import commands
from netadj.paths import Location
from netadj.results.result import Result

Command = TypeVar("Command", bound=Callable[..., Result])


class _Running(TypedDict, total=False):
    workers: int | None
    scheduler: str | None
    cluster: Location | None
    client: Any
    store: Location | None
    progress: bool


class _Combining(_Running, total=False):
    overrides: Mapping[str, Any] | None
    restart: bool


class _Adjusting(_Combining, total=False):
    data: Location | None
    update: bool


def _described_as(inner: Callable[..., Result]) -> Callable[[Command], Command]:
    """Let help() show the inner command's text and keywords, and `report`."""

    def describe(outer: Any) -> Any:
        signature, added = inspect.signature(inner), inspect.signature(outer).parameters["report"]
        outer.__signature__ = signature.replace(parameters=[*signature.parameters.values(), added])
        outer.__doc__ = f"{inspect.getdoc(inner)}\n\n`report=False` leaves out report.html."
        return outer

    return describe


@_described_as(commands.adjust)
def adjust(
    project: Location, out: Location, *, report: bool = True, **options: Unpack[_Adjusting]
) -> Result:
    return _reported(commands.adjust(project, out, **options), report)


@_described_as(commands.resume)
def resume(out: Location, *, report: bool = True, **options: Unpack[_Running]) -> Result:
    return _reported(commands.resume(out, **options), report)


@_described_as(commands.combine)
def combine(
    sources: Sequence[Location],
    out: Location,
    *,
    report: bool = True,
    **options: Unpack[_Combining],
) -> Result:
    return _reported(commands.combine(sources, out, **options), report)


def plan(
    project: Location, out: Location, *, report: bool = True, **options: Unpack[_Adjusting]
) -> Result:
    """Predict a project's sigmas and error budget, with the keywords of `adjust`.

    The schedule follows from the project's [plan], or else from the times of its observations.
    """
    from netadj.analysis.plan import plan as predict

    return _reported(predict(project, out, **options), report)


def demo(
    out: Location, *, workers: int | None = None, progress: bool = True, report: bool = True
) -> Result:
    """Simulate a small network into `out`/input, and adjust it into `out`.

    `report=False` leaves out report.html.
    """
    from netadj.simulation import simulate  # which the other commands need not wait for

    return _reported(simulate.demo(out, workers=workers, progress=progress), report)


def _reported(result: Result, wanted: bool) -> Result:
    from netadj.reporting.page import REPORT, report

    # That of an earlier run must not pass for this one's.
    (result.directory / REPORT).unlink(missing_ok=True)
    if wanted:
        report(result.directory)
    return result
