"""Download one address at a time, with retries."""

import time
from collections.abc import Callable
from http.client import HTTPException
from typing import TypeVar
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from netadj.errors import InputError, NetadjError
from netadj.formats.parsing import text

FIRST_PAUSE_S = 1.0  # doubles with each retry
TIMEOUT_S = 60.0

_LONGEST_PAUSE_S = 60.0
_ABSENT, _PASSING = (404, 410), (408, 425, 429)
_NOT_FOUND = b"file or directory not found"  # EDC's page, which may come with status 200

Result = TypeVar("Result")


class RefusedError(NetadjError):
    """The server will not give this address, however often it is asked."""


def download(
    url: str, accept: Callable[[bytes], Result], retries: int, say: Callable[[str], None]
) -> Result | None:
    """What `accept` makes of the content, or None if the server has no such file.

    Where `accept` raises a ValueError, the content counts as a failed attempt.
    """
    attempt = 0
    while True:
        try:
            content = _get(url)
            return None if _NOT_FOUND in content[: 1 << 16].lower() else accept(content)
        except HTTPError as error:
            error.close()
            if error.code in _ABSENT:
                return None
            cause = f"the server answers {error.code} {error.reason}"
            if error.code < 500 and error.code not in _PASSING:
                raise RefusedError(f"{url}: {cause}") from None
        except (OSError, HTTPException, ValueError) as error:
            cause = str(getattr(error, "reason", error)) or type(error).__name__
        if attempt >= retries:
            advice = "finished files are kept; run the command again to go on"
            raise NetadjError(f"{url}: {cause}. Gave up after {retries} retries; {advice}")
        pause = min(FIRST_PAUSE_S * 2 ** min(attempt, 20), _LONGEST_PAUSE_S)
        say(f"{url}: {cause}; trying again in {pause:g} s")
        time.sleep(pause)
        attempt += 1


def _get(url: str) -> bytes:
    request = Request(url, headers={"User-Agent": "netadj"})
    with urlopen(request, timeout=TIMEOUT_S) as response:
        content: bytes = response.read(text.MAX_BYTES + 1)
        if len(content) > text.MAX_BYTES:
            raise InputError(f"{url} is larger than the limit of {text.MAX_BYTES >> 20} MiB")
        if getattr(response, "length", None):  # what is left of Content-Length
            raise ValueError("the download was cut short")
    return content
