"""Fetch ILRS normal points and orbits from the EUROLAS Data Center (EDC)."""

import re
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from functools import partial
from os import PathLike
from pathlib import Path

from netadj.errors import InputError
from netadj.formats.parsing.atomic import part_path, writing
from netadj.formats.parsing.detect import detect
from netadj.formats.parsing.text import quoted, read_text
from netadj.prepare.download import RefusedError, download

EDC = "https://edc.dgfi.tum.de/pub/slr"

_NAME = re.compile(r"[a-z0-9][a-z0-9_-]{0,39}")
_ADDRESS = re.compile(r"https?://[^\s/?#]+(/[!-~]*)?", re.ASCII)
_FIRST_DAY = date(1964, 1, 1)  # the year of the first laser ranges to a satellite
_SATURDAY = 5


@dataclass
class Fetched:
    """The files downloaded and those already there; and the names of what the archive lacks."""

    downloaded: list[Path] = field(default_factory=list)
    present: list[Path] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)


def fetch(
    satellites: str | Iterable[str],
    start: str | date,
    end: str | date,
    out: str | PathLike[str],
    *,
    url: str | None = None,
    retries: int = 3,
    progress: bool = True,
) -> Fetched:
    """Download the days from `start` to `end`, both included, into crd/NAME and sp3/NAME of `out`.

    A day that has not ended is left out, because its file still grows.
    """
    names, days = _names(satellites), _days(start, end)
    if not _ADDRESS.fullmatch(url := EDC if url is None else url):
        raise InputError(f"{quoted(url)} is not an address that begins with http:// or https://")
    if retries < 0:
        raise InputError("the number of retries cannot be negative")
    say = partial(print, file=sys.stderr, flush=True) if progress else lambda _: None
    archive = _Archive(url.rstrip("/"), Path(out), retries, say)
    weeks = sorted({day + timedelta((_SATURDAY - day.weekday()) % 7) for day in days})
    jobs = [partial(archive.normal_points, name, day) for name in names for day in days]
    jobs += [partial(archive.orbit, name, week) for name in names for week in weeks]
    for done, job in enumerate(jobs, 1):
        say(f"[{done}/{len(jobs)}] {job()}")
    return archive.fetched


class _Archive:
    """Each job returns a line that says what became of its file."""

    def __init__(self, url: str, out: Path, retries: int, say: Callable[[str], None]) -> None:
        self.fetched = Fetched()
        self._url, self._out = url, out
        self._retries, self._say = retries, say

    def normal_points(self, satellite: str, day: date) -> str:
        path = self._out / "crd" / satellite / f"{satellite}_{day:%Y%m%d}.np2"
        folder = f"{self._url}/data/npt_crd_v2/{satellite}/{day:%Y}"
        return self._kept([path], "crd") or self._get(folder, path, "crd") or self._lacks(path.name)

    def orbit(self, satellite: str, saturday: date) -> str:
        """The week's orbit in its usual version, or else in the highest that its folder lists."""
        home, stem = self._out / "sp3" / satellite, f"nsgf.orb.{satellite}.{saturday:%y%m%d}"
        folder = f"{self._url}/products/orbits/{satellite}/{saturday:%y%m%d}"
        version = "v80" if re.fullmatch(r"(lageos|etalon)\d", satellite) else "v00"
        usual = home / f"{stem}.{version}.sp3.gz"
        line = self._kept(home.glob(f"{stem}.v*.sp3*"), "sp3") or self._get(folder, usual, "sp3")
        if not line:
            search = re.compile(re.escape(stem).encode() + rb"\.v\d{1,3}\.sp3(?:\.gz|\.Z)?").findall
            try:
                listed = download(folder + "/", search, self._retries, self._say)
            except RefusedError:  # a mirror need not list its folders
                listed = None
            if listed:
                line = self._get(folder, home / max(listed).decode(), "sp3")
        return line or self._lacks(usual.name)

    def _kept(self, paths: Iterable[Path], kind: str) -> str | None:
        """An error page that was saved by other means does not count."""
        for path in sorted(paths):
            if path.is_file() and not _fault(path, kind):
                self.fetched.present.append(path)
                return f"{path.name}: already there"
        return None

    def _get(self, folder: str, path: Path, kind: str) -> str | None:
        save = partial(_save, path, kind)
        size = download(f"{folder}/{path.name}", save, self._retries, self._say)
        if size is None:
            return None
        self.fetched.downloaded.append(path)
        return f"{path.name}: {size / 1000:,.0f} kB"

    def _lacks(self, name: str) -> str:
        self.fetched.missing.append(name)
        return f"{name}: not in the archive"


def _save(path: Path, kind: str, content: bytes) -> int:
    part = part_path(path)
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            part.write_bytes(content)
            if fault := _fault(part, kind):
                raise ValueError(fault)
            part.replace(path)
        finally:
            part.unlink(missing_ok=True)
    return len(content)


def _fault(path: Path, kind: str) -> str:
    try:
        read_text(path)  # to its end, where a packed file has its checksum
        return "" if detect(path) == kind else f"the file is not {kind.upper()}"
    except InputError as error:
        return error.cause


def _names(satellites: str | Iterable[str]) -> list[str]:
    given = satellites if isinstance(satellites, str) else ",".join(satellites)
    names = list(dict.fromkeys(given.lower().replace(",", " ").split()))
    for name in names or [""]:
        if not _NAME.fullmatch(name):
            raise InputError(f"{quoted(name)} is not an ILRS name of a satellite, such as lageos1")
    return names


def _days(start: str | date, end: str | date) -> list[date]:
    first, last = _day(start), _day(end)
    if last < first:
        raise InputError(f"the end, {last}, is before the start, {first}")
    yesterday = datetime.now(UTC).date() - timedelta(1)
    if not _FIRST_DAY <= first <= yesterday:
        raise InputError(f"the start must be from {_FIRST_DAY} to {yesterday}, and is {first}")
    return [first + timedelta(k) for k in range((min(last, yesterday) - first).days + 1)]


def _day(given: str | date) -> date:
    if isinstance(given, date):
        return date(given.year, given.month, given.day)
    try:
        return date.fromisoformat(given.strip())
    except ValueError:
        raise InputError(f"{quoted(given)} is not a date like 2024-03-01") from None
