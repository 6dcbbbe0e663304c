"""Reach a scheduler that is running, by its address or its file, with Dask's TLS settings."""

import json
import os
import re
import time
from pathlib import Path

import dask
from distributed import Client, Security
from distributed.comm.addressing import parse_address

from netadj.cluster.workers.tuning import QUIET_CLIENT
from netadj.errors import InputError, NetadjError
from netadj.formats.parsing.text import read_text
from netadj.paths import Location

_SETTINGS = "distributed.comm.tls"
_ADDRESS = re.compile(
    r"(?P<scheme>\w+://)?(?P<host>\[[\w:.%]+\]|[\w.-]+):(?P<port>\d{1,5})(?P<path>/\S*)?"
)
_HIGHEST_PORT = 65535
_FILE_WAIT_S = 5.0
_NOT_THE_FILE = "this is not the JSON that `dask scheduler --scheduler-file` writes"


def scheduler_address(given: Location) -> str:
    """Of an address, or of the path of Dask's scheduler file."""
    if isinstance(given, str) and ("://" in given or _ADDRESS.fullmatch(given)):
        check_address(given)
        return given
    path = Path(given)
    if path.suffix == ".json":
        _wait_for_file(path)
    if not (given and os.path.lexists(path)):
        raise InputError(
            "a scheduler is an address like tcp://HOST:8786, or Dask's scheduler file;"
            f" there is no file '{given}'"
        )
    address = _address_in(path)
    try:
        check_address(address)
    except InputError as error:
        raise InputError(error.cause, path) from None
    return address


def _wait_for_file(path: Path) -> None:
    """A job's script starts the scheduler and netadj together."""
    end = time.monotonic() + _FILE_WAIT_S
    while time.monotonic() < end and not (path.exists() and path.stat().st_size):
        time.sleep(0.05)


def _address_in(path: Path) -> str:
    text = read_text(path)
    if re.search(r"^\s*kind\s*=", text, re.MULTILINE):
        raise InputError("this is a cluster file; give it as --cluster", path)
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{_NOT_THE_FILE}: {error.msg.lower()}", path, error.lineno) from None
    except (ValueError, RecursionError):  # a number or a nesting beyond Python's limits
        raise InputError(_NOT_THE_FILE, path) from None
    address = content.get("address") if isinstance(content, dict) else None
    if not isinstance(address, str):
        raise InputError(f'{_NOT_THE_FILE}: it has no "address"', path)
    return address.strip()


def check_address(address: str) -> None:
    parts = _ADDRESS.fullmatch(address)
    if not parts or int(parts["port"]) > _HIGHEST_PORT:
        raise InputError(f"a scheduler's address is like tcp://HOST:8786, not '{address}'")
    scheme, _ = parse_address(address)
    if scheme in ("http", "https"):
        raise InputError(f"{address} is a web page; give the address like tcp://HOST:8786")
    if scheme in ("tls", "wss"):
        check_tls("client", required=True)
    elif _security().require_encryption:
        raise InputError(f"Dask's settings require encryption; give tls://HOST:PORT, not {address}")


def check_tls(*roles: str, required: bool = False) -> None:
    """That the files of these roles can be used, if encryption is asked for."""
    security = _security()
    if not (required or security.require_encryption):
        return
    for role in roles:
        files = security.get_tls_config_for_role(role)
        keys = f"{_SETTINGS}.ca-file, {role}.cert and {role}.key"
        if not (files["ca_file"] and files["cert"]):
            raise InputError(f"TLS needs {keys} in Dask's settings")
        try:
            security.get_connection_args(role)
        except OSError as error:
            named = ", ".join(files[key] for key in ("ca_file", "cert", "key") if files[key])
            raise InputError(f"cannot use {keys} ({named}): {error.strerror}") from None


def reach_scheduler(address: str, given: Location) -> Client:
    """`given` is the address, or the file that held it, which a killed scheduler leaves behind."""
    named = address if given == address else f"{address}, which {given} names"
    try:
        with dask.config.set(QUIET_CLIENT):
            return Client(address, set_as_default=False)
    except ValueError as error:
        raise InputError(f"cannot use the scheduler's address {address}: {error}") from None
    except (OSError, RuntimeError) as error:
        raise NetadjError(f"cannot reach the scheduler {named}: {_cause(error)}") from None


def _cause(error: BaseException) -> str:
    """In plain words, from the texts of an error and of all that led to it."""
    chain = [error]
    while deeper := chain[-1].__cause__ or chain[-1].__context__:
        chain.append(deeper)
    text = " ".join(map(str, chain))
    if "certificate" in text.lower() or "TLS" in text:
        return f"it does not trust this client's certificate, or this client its; see {_SETTINGS}"
    if "refused" in text.lower():
        return "nothing listens there"
    if re.search("closed|reset", text):
        return "it hung up; check tcp:// against tls://, and that it trusts this client"
    if "Timed out" in text:  # Dask's last try may run out before it is refused
        return "nothing listens there, or it is too slow to answer"
    return str(error)


def _security() -> Security:
    try:
        return Security()
    except ValueError as error:
        raise InputError(f"in Dask's settings, {error}") from None
