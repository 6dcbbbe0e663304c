"""Fetch ILRS normal points and orbits from the EUROLAS Data Center (EDC), and station files."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta
from functools import partial
from pathlib import Path

from netadj.errors import InputError, NetadjError, listing
from netadj.formats.parsing.text import quoted
from netadj.paths import Location
from netadj.prepare.archive.normal_points import NormalPoints
from netadj.prepare.archive.orbits import Orbits
from netadj.prepare.archive.shelf import Fetched, Shelf
from netadj.prepare.archive.stations import StationFiles
from netadj.prepare.archive.web import RefusedError, Web
from netadj.progress import Progress

EDC = "https://edc.dgfi.tum.de/pub/slr"
FIRST_PAUSE_S = 1.0  # doubles with each retry

_NAME = re.compile(r"[a-z0-9][a-z0-9_-]{0,39}")
_ADDRESS = re.compile(r"https?://[^\s/?#]+(/[!-~]*)?", re.ASCII)
_FIRST_DAY = date(1964, 1, 1)  # the year of the first laser ranges to a satellite
_POINTS, _ORBITS, _STATIONS = "crd", "sp3", "stations"  # the folders


class _Voice:
    """Each line begins with the number of the step that it belongs to."""

    def __init__(self, steps: int, is_heard: bool) -> None:
        self.step = 0
        self._steps = steps
        self._progress = Progress(is_heard)

    def say(self, line: str) -> None:
        self._progress.say(f"[{self.step}/{self._steps}] {line}")


def fetch(
    satellites: str | Iterable[str],
    start: str | date,
    end: str | date,
    out: Location,
    *,
    url: str | None = None,
    retries: int = 3,
    progress: bool = True,
) -> Fetched:
    """Download the days from `start` to `end`, both included, into crd/, sp3/ and stations/.

    A day that has not ended is left out, because its file still grows.
    """
    names = _names(satellites)
    days = _days(start, end)
    root = (EDC if url is None else url).rstrip("/")
    if not _ADDRESS.fullmatch(root):
        raise InputError(f"{quoted(url)} is not an address that begins with http:// or https://")
    if retries < 0:
        raise InputError("the number of retries cannot be negative")

    fetched = Fetched()
    is_mirror = url is not None
    voice = _Voice(len(names) * len(days) + 1, progress)
    web = Web(retries, FIRST_PAUSE_S, is_mirror, voice.say)
    shelf = partial(Shelf, web=web, fetched=fetched, say=voice.say)
    for name in names:
        points = NormalPoints(root, name, shelf(Path(out, _POINTS, name), "crd"), _yesterday())
        orbits = Orbits(root, name, shelf(Path(out, _ORBITS, name), "sp3"))
        _fetch_days(points, orbits, days, voice)
        fetched.warnings += orbits.gaps()
    if lacking := [name for name in fetched.missing if name.endswith(".np2")]:
        fetched.warnings.append(f"the archive lacks the normal points {listing(lacking, 5)}")
    if web.refusal and not has_orbits(fetched):
        fetched.warnings.append(f"files may have been refused, and not absent: {web.refusal}")
    voice.step += 1
    if fetched.downloaded or fetched.present:
        StationFiles(root, is_mirror, shelf(Path(out, _STATIONS), "sinex")).fetch(days)
    return fetched


def has_orbits(fetched: Fetched) -> bool:
    return any(".sp3" in path.suffixes for path in fetched.downloaded + fetched.present)


def _fetch_days(points: NormalPoints, orbits: Orbits, days: list[date], voice: _Voice) -> None:
    try:
        for day in days:
            voice.step += 1
            points.fetch(day)
            orbits.fetch(day)
    except (InputError, RefusedError):
        raise
    except NetadjError as error:
        raise NetadjError(
            f"{error}; finished files are kept; run the command again to go on"
        ) from None


def _yesterday() -> date:
    return datetime.now(UTC).date() - timedelta(1)


def _names(satellites: str | Iterable[str]) -> list[str]:
    """In lower case and each once. Commas or spaces may separate several in one string."""
    joined = satellites if isinstance(satellites, str) else ",".join(satellites)
    names = list(dict.fromkeys(joined.lower().replace(",", " ").split()))
    for name in names or [""]:  # no name at all is refused as an empty one
        if not _NAME.fullmatch(name):
            raise InputError(f"{quoted(name)} is not an ILRS name of a satellite, such as lageos1")
    return names


def _days(start: str | date, end: str | date) -> list[date]:
    first, last = _day(start), _day(end)
    if last < first:
        raise InputError(f"the end, {last}, is before the start, {first}")
    yesterday = _yesterday()
    if not _FIRST_DAY <= first <= yesterday:
        raise InputError(f"the start must be from {_FIRST_DAY} to {yesterday}, and is {first}")
    return [first + timedelta(k) for k in range((min(last, yesterday) - first).days + 1)]


def _day(day: str | date) -> date:
    if isinstance(day, date):
        return date(day.year, day.month, day.day)  # a datetime loses its time
    try:
        return date.fromisoformat(day.strip())
    except ValueError:
        raise InputError(f"{quoted(day)} is not a date like 2024-03-01") from None
