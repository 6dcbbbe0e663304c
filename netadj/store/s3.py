"""A Zarr store on S3-compatible storage, and its failures in plain words."""

import asyncio
import os
import re
from datetime import timedelta
from typing import TYPE_CHECKING

from zarr.abc.buffer import Buffer
from zarr.storage import ObjectStore

from netadj.errors import InputError, StoreError

if TYPE_CHECKING:
    from obstore.store import S3Store

_SILENCE_S = 30.0
_RETRY_S = 180.0  # from a request's start; obstore advises under 5 minutes, as it is signed once
_PATIENCE_S = 600.0  # for a part of 5 MiB, which is 9 kB/s
_SMALL_BYTES = 1 << 16
_NO_LIMIT = timedelta(days=30)  # obstore's is 30 s for a whole request, and cannot be taken off

_KEYS = ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY")
_SET_KEYS = "set " + " and ".join(_KEYS)
_ENDPOINTS = ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT")
_ROLES = (
    "AWS_WEB_IDENTITY_TOKEN_FILE",
    "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI",
    "AWS_CONTAINER_CREDENTIALS_FULL_URI",
)
_REGION = "the bucket is in another region; set AWS_REGION"
_CODES = {
    "NoSuchBucket": "the bucket does not exist; make it first",
    "InvalidAccessKeyId": "the server does not know this AWS_ACCESS_KEY_ID",
    "SignatureDoesNotMatch": "AWS_SECRET_ACCESS_KEY is wrong for this AWS_ACCESS_KEY_ID",
    "ExpiredToken": "the credentials have expired",
    "AccessDenied": "access is denied; the credentials must let you list, read, write and delete",
    "AuthorizationHeaderMalformed": _REGION,
    "PermanentRedirect": _REGION,
}


def s3_url(text: str) -> str:
    """The one spelling of an address that begins with s3://."""
    bucket, *parts = text.removeprefix("s3://").split("/")
    odd = {".", ".."} & set(parts) or not text.isprintable()
    if odd or not re.fullmatch(r"[\w.-]+", bucket, re.ASCII):
        raise InputError(f"a store on S3 is s3://BUCKET/PREFIX, not {text!r}")
    return "s3://" + "/".join([bucket, *filter(None, parts)])


def open_s3(url: str, patient: bool = False) -> "ObjectStore[S3Store]":
    """Credentials, region and endpoint come from the AWS_* variables of each process.

    A request fails once the server has been silent for a while, however long it has run. But
    obstore counts the sending of a request as silence, so a `patient` store waits far longer.
    """
    _check_credentials(url)
    endpoint = _endpoint()
    try:
        from obstore.exceptions import BaseError
        from obstore.store import S3Store
    except ImportError:
        raise InputError("an S3 store needs obstore: pip install 'netadj[s3]'") from None
    bucket, _, prefix = url.removeprefix("s3://").partition("/")
    try:
        store = S3Store(
            bucket,
            prefix=prefix or None,
            config={"endpoint": endpoint} if endpoint else {},
            client_options={
                "allow_http": endpoint.startswith("http://"),
                "timeout": _NO_LIMIT,
                "read_timeout": timedelta(seconds=_PATIENCE_S if patient else _SILENCE_S),
            },
            retry_config={"retry_timeout": timedelta(seconds=_RETRY_S)},
        )
    except (BaseError, ValueError) as error:
        raise StoreError(f"cannot open the store {url}: {s3_cause(error)}") from None
    return ObjectStore(store)


class Uploads:
    """All at once, until that proves too much for the line. From then on, a part at a time."""

    def __init__(self, url: str, store: "ObjectStore[S3Store]") -> None:
        self._url, self._store = url, store
        self._patient: S3Store | None = None
        self._turn = asyncio.Lock()

    async def put(self, key: str, value: Buffer) -> None:
        is_small = len(value) < _SMALL_BYTES  # such as the lock, which must not queue
        if is_small or self._patient is None:
            try:
                return await self._store.set(key, value)
            except Exception as error:
                if is_small or not _is_timeout(error):
                    raise
        self._patient = self._patient or open_s3(self._url, patient=True).store
        async with self._turn:
            await self._patient.put_async(key, value.as_buffer_like(), max_concurrency=1)


def _is_timeout(error: Exception) -> bool:
    return "TimedOut" in str(error) or "timed out" in str(error)


def s3_cause(error: Exception) -> str:
    """obstore's text runs to a page, with the server's XML and a Rust structure in it."""
    text = str(error)
    if "/latest/api/token" in text:  # its last resort, the machine's own role
        return f"no credentials; {_SET_KEYS}"
    if code := re.search(r"<Code>(\w+)</Code>(?:\s*<Message>(.*?)</Message>)?", text):
        return _CODES.get(code[1]) or ": ".join(filter(None, code.groups()))
    if "redirect without LOCATION" in text:
        return _REGION
    if _is_timeout(error) and "Connect" not in text:
        return "the server has stopped answering; check the network, and resume"
    if "HTTP error" in text and (server := re.search(r"https?://[^/\s]+", text)):
        if "certificate" in text.lower():
            return f"the certificate of {server[0]} is not trusted"
        why = re.search(r'message: "([^"]+)"', text)
        reason = f" ({why[1]})" if why else ""
        advice = "check AWS_ENDPOINT_URL and the network"
        return f"no answer from {server[0]}{reason}; {advice}"
    return text.split("\n")[0]


def _check_credentials(url: str) -> None:
    """obstore would ask the machine's metadata service, whatever the variable below says."""
    given = [bool(os.environ.get(name)) for name in _KEYS]
    no_lookup = os.environ.get("AWS_EC2_METADATA_DISABLED", "").lower() == "true"
    if not all(given) and (any(given) or (no_lookup and not any(map(os.environ.get, _ROLES)))):
        raise StoreError(f"no credentials for {url}: {_SET_KEYS}")
    for name in (*_KEYS, "AWS_SESSION_TOKEN", "AWS_REGION", "AWS_DEFAULT_REGION"):
        if not re.fullmatch("[ -~]*", os.environ.get(name, "")):  # obstore would panic
            raise InputError(f"{name} holds a line end or another character that cannot be sent")


def _endpoint() -> str:
    for name in _ENDPOINTS:
        if endpoint := os.environ.get(name):
            if not re.fullmatch(r"https?://([\w.-]+|\[[\w:]+\])(:\d{1,5})?(/[!-~]*)?", endpoint):
                raise InputError(f"{name} must be like https://HOST:PORT, not {endpoint!r}")
            return endpoint.rstrip("/")
    return ""
