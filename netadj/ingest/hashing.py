"""Numbers that stand for texts. Digests and simulations rest on them, so they may never change."""

import hashlib

import numpy as np

from netadj.arrays import Array

_BYTES = 8


def text_hashes(texts: list[str]) -> Array:
    """64 bits each, and zero for no text."""
    digests = (
        hashlib.blake2b(text.encode(), digest_size=_BYTES).digest() if text else bytes(_BYTES)
        for text in texts
    )
    return np.frombuffer(b"".join(digests), "<u8").astype(np.uint64)
