"""Ask a web server for files and listings, with retries and within limits."""

import html
import re
import time
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from http.client import HTTPException
from typing import Any, TypeVar
from urllib.error import HTTPError
from urllib.parse import unquote, urljoin, urlsplit
from urllib.request import HTTPRedirectHandler, Request, build_opener

from netadj.errors import InputError, NetadjError
from netadj.formats.parsing import text

MAX_PAGE_BYTES = 16 << 20  # of a listing; a file may have `text.MAX_BYTES`

_LONGEST_PAUSE_S = 60.0
_TIMEOUT_S = 60.0
_ABSENT = (HTTPStatus.NOT_FOUND, HTTPStatus.GONE)
# These pass, as do the server's own errors.
_PASSING = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_EARLY, HTTPStatus.TOO_MANY_REQUESTS)
# EDC's page, or another server's, which may come with status 200.
_NOT_FOUND = re.compile(rb"file or directory not found|<(title|h\d)[^<>]*>[^<>]*not found", re.I)
_BYTES_SEARCHED = 1 << 16  # for those words
# It has no slash, colon or leading dot, so it cannot lead out of a folder.
_NAME = re.compile(r"\w[\w.+-]{0,200}", re.ASCII)
_LINK = re.compile(r"""href\s*=\s*["']([!#-&(-~]{1,500})["']""", re.I)

Accepted = TypeVar("Accepted")


class RefusedError(NetadjError):
    """The server will not give this address, however often it is asked."""


class UnsoundError(NetadjError):
    """What the server gives is not what was asked for."""


class _SameHost(HTTPRedirectHandler):
    def redirect_request(self, req: Request, fp: Any, *answer: Any) -> Request | None:
        """The last of `answer` is the new address."""
        if not _is_same_host(req.full_url, answer[-1]):
            fp.close()
            where = text.quoted(answer[-1])
            raise RefusedError(f"{req.full_url}: it leads to another host, {where}")
        return super().redirect_request(req, fp, *answer)


def _is_same_host(url: str, other: str) -> bool:
    ours, theirs = urlsplit(url), urlsplit(other)
    return theirs.scheme in (ours.scheme, "https") and theirs.netloc.lower() == ours.netloc.lower()


class Web:
    """With `keep_to_host`, a redirection to another host counts as a refusal."""

    def __init__(
        self, retries: int, first_pause_s: float, keep_to_host: bool, say: Callable[[str], None]
    ) -> None:
        self.refusal: str | None = None  # the last one that was taken for an absence
        self._retries = retries
        self._first_pause_s = first_pause_s
        self._opener = build_opener(_SameHost) if keep_to_host else build_opener()
        self._say = say
        self._pages: dict[str, str] = {}
        self._closed: set[str] = set()  # the pages that were refused

    def listed(self, folder: str, pattern: re.Pattern[str]) -> list[str]:
        """The names of this form that a folder lists; none if it is absent or cannot be listed.

        Any word of the page may be one, since servers list in HTML, JSON or plain text.
        """
        words = _NAME.findall(unquote(html.unescape(self._page(folder + "/"))))
        return sorted(filter(pattern.fullmatch, set(words)))

    def linked(self, page: str, pattern: re.Pattern[str]) -> list[str]:
        """The addresses of the files with such names on its own host to which a page links."""
        urls = []
        for link in _LINK.findall(self._page(page)):
            with suppress(ValueError):
                url = urljoin(page, html.unescape(link))
                if _is_same_host(page, url) and pattern.fullmatch(name_in(url)):
                    urls.append(url)
        return urls

    def file(self, url: str, accept: Callable[[bytes], Accepted]) -> Accepted | None:
        """What `accept` makes of the content, or None if the server has no such file.

        Where `accept` raises an UnsoundError, the content counts as a failed attempt.
        """
        try:
            return self._download(url, text.MAX_BYTES, accept)
        except RefusedError as error:
            # A bucket that may not be listed also refuses whatever it lacks.
            if url.rpartition("/")[0] + "/" not in self._closed:
                raise
            self.refusal = str(error)
            return None

    def _page(self, url: str) -> str:
        if url not in self._pages:
            self._pages[url] = ""  # so that one that fails is not waited for again
            try:
                content = self._download(url, MAX_PAGE_BYTES, bytes) or b""
                self._pages[url] = content.decode(errors="replace")
            except RefusedError:  # a mirror need not list its folders
                self._closed.add(url)
        return self._pages[url]

    def _download(
        self, url: str, limit: int, accept: Callable[[bytes], Accepted]
    ) -> Accepted | None:
        retries_left = self._retries
        pause_s = self._first_pause_s
        while True:
            failure = NetadjError
            try:
                content = self._get(url, limit)
                return None if _NOT_FOUND.search(content, 0, _BYTES_SEARCHED) else accept(content)
            except HTTPError as error:
                error.close()
                if error.code in _ABSENT:
                    return None
                cause = f"the server answers {error.code} {error.reason}"
                if error.code < HTTPStatus.INTERNAL_SERVER_ERROR and error.code not in _PASSING:
                    raise RefusedError(f"{url}: {cause}") from None
            except UnsoundError as error:
                failure, cause = UnsoundError, str(error)
            except (OSError, HTTPException, ValueError) as error:
                cause = str(getattr(error, "reason", error)) or type(error).__name__

            if retries_left <= 0:
                raise failure(f"{url}: {cause}. Gave up after {self._retries} retries")
            self._say(f"{url}: {cause}; trying again in {pause_s:g} s")
            time.sleep(pause_s)
            pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)
            retries_left -= 1

    def _get(self, url: str, limit: int) -> bytes:
        request = Request(url, headers={"User-Agent": "netadj"})
        with self._opener.open(request, timeout=_TIMEOUT_S) as response:
            content: bytes = response.read(limit + 1)
            if len(content) > limit:
                raise InputError(f"{url} is larger than the limit of {limit >> 20} MiB")
            if getattr(response, "length", None):  # what is left of Content-Length
                raise ValueError("the download was cut short")
        return content


def name_in(url: str) -> str:
    """The file's name; empty if it is no plain one."""
    name = unquote(urlsplit(url).path.rpartition("/")[2])
    return name if _NAME.fullmatch(name) else ""
