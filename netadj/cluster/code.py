"""Make sure that every process of a cluster runs the same netadj."""

import hashlib
import socket
from functools import cache
from pathlib import Path

from netadj.errors import NetadjError

SAME_EVERYWHERE = "install the same one everywhere"


@cache
def code_fingerprint() -> str:
    package = Path(__file__).parents[1]
    sources = (path.read_text(encoding="utf-8") for path in sorted(package.rglob("*.py")))
    return hashlib.sha256("".join(sources).encode()).hexdigest()[:12]


def this_worker() -> str:
    """As messages name it."""
    return f"a worker on {socket.gethostname()}"


def check_code(of_client: str) -> None:
    """On a worker, given the client's `code_fingerprint`."""
    if of_client != code_fingerprint():
        raise NetadjError(
            f"{this_worker()} has another netadj ({code_fingerprint()}) than this process"
            f" ({of_client}); {SAME_EVERYWHERE}"
        )
