"""Numbers that stand for texts. Digests and simulations rest on them, so they may never change."""

import hashlib

import numpy as np

from netadj.arrays import Array


def text_hashes(texts: list[str]) -> Array:
    """64 bits each, and zero for no text."""
    digests = (
        hashlib.blake2b(t.encode(), digest_size=8).digest() if t else bytes(8) for t in texts
    )
    return np.frombuffer(b"".join(digests), "<u8").astype(np.uint64)
