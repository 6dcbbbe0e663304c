"""Fetch ILRS normal points and orbits from the EUROLAS Data Center (EDC)."""

import re
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from functools import partial
from http import HTTPStatus
from http.client import HTTPException
from pathlib import Path
from typing import TypeVar
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from netadj.errors import InputError, NetadjError
from netadj.formats.parsing import text
from netadj.formats.parsing.atomic import part_path, writing
from netadj.formats.parsing.detect import detect
from netadj.formats.parsing.text import quoted, read_text
from netadj.paths import Location

EDC = "https://edc.dgfi.tum.de/pub/slr"
FIRST_PAUSE_S = 1.0  # doubles with each retry

_LONGEST_PAUSE_S = 60.0
_TIMEOUT_S = 60.0
_ABSENT = (HTTPStatus.NOT_FOUND, HTTPStatus.GONE)
# These pass, as do the server's own errors.
_PASSING = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_EARLY, HTTPStatus.TOO_MANY_REQUESTS)
_NOT_FOUND = b"file or directory not found"  # EDC's page, which may come with status 200
_BYTES_SEARCHED = 1 << 16  # for those words

_NAME = re.compile(r"[a-z0-9][a-z0-9_-]{0,39}")
_ADDRESS = re.compile(r"https?://[^\s/?#]+(/[!-~]*)?", re.ASCII)
_FIRST_DAY = date(1964, 1, 1)  # the year of the first laser ranges to a satellite
_SATURDAY = 5  # a week's orbit is named for this day

Accepted = TypeVar("Accepted")


class _RefusedError(NetadjError):
    """The server will not give this address, however often it is asked."""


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
    out: Location,
    *,
    url: str | None = None,
    retries: int = 3,
    progress: bool = True,
) -> Fetched:
    """Download the days from `start` to `end`, both included, into crd/NAME and sp3/NAME of `out`.

    A day that has not ended is left out, because its file still grows.
    """
    names = _names(satellites)
    days = _days(start, end)
    if url is None:
        url = EDC
    if not _ADDRESS.fullmatch(url):
        raise InputError(f"{quoted(url)} is not an address that begins with http:// or https://")
    if retries < 0:
        raise InputError("the number of retries cannot be negative")

    archive = _Archive(url.rstrip("/"), Path(out), retries, progress)
    saturdays = sorted({day + timedelta((_SATURDAY - day.weekday()) % 7) for day in days})
    jobs = [partial(archive.normal_points, name, day) for name in names for day in days]
    jobs += [partial(archive.orbit, name, saturday) for name in names for saturday in saturdays]
    for done, job in enumerate(jobs, 1):
        outcome = job()
        archive.say(f"[{done}/{len(jobs)}] {outcome}")
    return archive.fetched


class _Archive:
    """Each job returns a line that says what became of its file."""

    def __init__(self, url: str, out: Path, retries: int, progress: bool) -> None:
        self.fetched = Fetched()
        self._url = url
        self._out = out
        self._retries = retries
        self._progress = progress

    def say(self, line: str) -> None:
        if self._progress:
            print(line, file=sys.stderr, flush=True)

    def normal_points(self, satellite: str, day: date) -> str:
        path = self._out / "crd" / satellite / f"{satellite}_{day:%Y%m%d}.np2"
        remote = f"{self._url}/data/npt_crd_v2/{satellite}/{day:%Y}"
        return (
            self._already_there([path], "crd")
            or self._fetch_file(remote, path, "crd")
            or self._missing(path.name)
        )

    def orbit(self, satellite: str, saturday: date) -> str:
        """The week's orbit in its usual version, or else in the highest that its folder lists."""
        local = self._out / "sp3" / satellite
        remote = f"{self._url}/products/orbits/{satellite}/{saturday:%y%m%d}"
        stem = f"nsgf.orb.{satellite}.{saturday:%y%m%d}"
        version = "v80" if re.fullmatch(r"(lageos|etalon)\d", satellite) else "v00"
        usual = local / f"{stem}.{version}.sp3.gz"
        return (
            self._already_there(local.glob(f"{stem}.v*.sp3*"), "sp3")
            or self._fetch_file(remote, usual, "sp3")
            or self._fetch_highest_version(remote, local, stem)
            or self._missing(usual.name)
        )

    def _already_there(self, paths: Iterable[Path], file_format: str) -> str | None:
        """An error page that was saved by other means does not count."""
        for path in sorted(paths):
            if path.is_file() and not _fault(path, file_format):
                self.fetched.present.append(path)
                return f"{path.name}: already there"
        return None

    def _fetch_file(self, remote: str, path: Path, file_format: str) -> str | None:
        size = self._download(f"{remote}/{path.name}", partial(_save, path, file_format))
        if size is None:
            return None
        self.fetched.downloaded.append(path)
        return f"{path.name}: {size / 1000:,.0f} kB"

    def _fetch_highest_version(self, remote: str, local: Path, stem: str) -> str | None:
        any_version = re.compile(re.escape(stem).encode() + rb"\.v\d{1,3}\.sp3(?:\.gz|\.Z)?")
        try:
            listed = self._download(remote + "/", any_version.findall)
        except _RefusedError:  # a mirror need not list its folders
            return None
        if not listed:
            return None
        return self._fetch_file(remote, local / max(listed).decode(), "sp3")

    def _missing(self, name: str) -> str:
        self.fetched.missing.append(name)
        return f"{name}: not in the archive"

    def _download(self, url: str, accept: Callable[[bytes], Accepted]) -> Accepted | None:
        """What `accept` makes of the content, or None if the server has no such file.

        Where `accept` raises a ValueError, the content counts as a failed attempt.
        """
        retries_left = self._retries
        pause_s = FIRST_PAUSE_S
        while True:
            try:
                content = _get(url)
                if _NOT_FOUND in content[:_BYTES_SEARCHED].lower():
                    return None
                return accept(content)
            except HTTPError as error:
                error.close()
                if error.code in _ABSENT:
                    return None
                cause = f"the server answers {error.code} {error.reason}"
                if error.code < HTTPStatus.INTERNAL_SERVER_ERROR and error.code not in _PASSING:
                    raise _RefusedError(f"{url}: {cause}") from None
            except (OSError, HTTPException, ValueError) as error:
                cause = str(getattr(error, "reason", error)) or type(error).__name__

            if retries_left <= 0:
                raise NetadjError(
                    f"{url}: {cause}. Gave up after {self._retries} retries;"
                    " finished files are kept; run the command again to go on"
                )
            self.say(f"{url}: {cause}; trying again in {pause_s:g} s")
            time.sleep(pause_s)
            pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)
            retries_left -= 1


def _get(url: str) -> bytes:
    request = Request(url, headers={"User-Agent": "netadj"})
    with urlopen(request, timeout=_TIMEOUT_S) as response:
        content: bytes = response.read(text.MAX_BYTES + 1)
        if len(content) > text.MAX_BYTES:
            raise InputError(f"{url} is larger than the limit of {text.MAX_BYTES >> 20} MiB")
        if getattr(response, "length", None):  # what is left of Content-Length
            raise ValueError("the download was cut short")
    return content


def _save(path: Path, file_format: str, content: bytes) -> int:
    """The file gets its name only once it is whole and sound. Returns its size."""
    part = part_path(path)
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            part.write_bytes(content)
            if fault := _fault(part, file_format):
                raise ValueError(fault)
            part.replace(path)
        finally:
            part.unlink(missing_ok=True)
    return len(content)


def _fault(path: Path, file_format: str) -> str | None:
    """Why this is no whole file of that format, if it is not."""
    try:
        read_text(path)  # to its end, where a packed file has its checksum
        if detect(path) != file_format:
            return f"the file is not {file_format.upper()}"
    except InputError as error:
        return error.cause
    return None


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
    yesterday = datetime.now(UTC).date() - timedelta(1)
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
