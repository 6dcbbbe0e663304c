"""Which passes a project's [select] takes, and the epoch that follows."""

from collections.abc import Iterable

import numpy as np

from netadj.arrays import Array, Bools, Ints
from netadj.earth.time import NS, from_clock, parse_time, to_clock
from netadj.errors import InputError, listing
from netadj.project.schema import Project, Select

NOT_SELECTED = "not selected"


def check_drops(select: Select, known: Iterable[str]) -> None:
    if unknown := sorted(set(select.drop_passes).difference(known)):
        raise InputError(f"select.drop_passes: there is no pass named {listing(unknown)}")


def choose_epoch(project: Project, first: int, last: int) -> int:
    """The project's, or the middle of the selected data, to the second."""
    if project.epoch:
        return parse_time(project.epoch)
    start, end = _limits(project.select)
    if max(first, start) <= min(last, end):
        first, last = max(first, start), min(last, end)
    clock = to_clock(np.array((first + last) // 2))
    return int(from_clock(clock - clock % NS))


def selected(names: Array, first: Ints, select: Select) -> Bools:
    """A pass belongs to the span in which it begins, so that adjoining spans share none."""
    start, end = _limits(select)
    inside = (start <= first) & (first < end)
    return inside & ~np.isin(names, np.array(select.drop_passes, str))


def widens(select: Select, before: Select) -> bool:
    """Whether it may take a pass that was left out before."""
    start, end = _limits(select)
    old_start, old_end = _limits(before)
    drops_fewer = not set(before.drop_passes) <= set(select.drop_passes)
    return start < old_start or end > old_end or drops_fewer


def _limits(select: Select) -> tuple[int, int]:
    forever = np.iinfo(np.int64)
    return (
        parse_time(select.start) if select.start else forever.min,
        parse_time(select.end) if select.end else forever.max,
    )
