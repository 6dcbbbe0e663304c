"""Digests by which a later run knows a pass again. They are stored, so they may never change."""

import numpy as np

from netadj.arrays import Array, Ints
from netadj.compiled import kernel
from netadj.ingest.observations import text_hashes
from netadj.tracking.passes import Passes

_ODD = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xD6E8FEB86659FD93)
_SHIFTS = np.uint64(32), np.uint64(29)


def pass_digests(passes: Passes, shared_settings: str) -> tuple[Array, Array]:
    """64 bits of the times and values observed, and 128 bits of all that a reduction rests on."""
    state = np.zeros((len(passes), 2), np.uint64)
    observations = ("time", "observed")
    for name in observations:
        _add(state, passes.pass_row_start, passes.rows[name])
    identity = state[:, 0].copy()
    state ^= text_hashes([shared_settings])
    # What only other passes need, such as the places of more terms, must not count.
    tables = {
        "rows": {name: each for name, each in passes.rows.items() if name not in observations},
        "segments": {name: _merged(column) for name, column in passes.segments.items()},
    }
    _add(state, passes.reference_start[passes.orbit_start], passes.reference)
    for title, start in passes.starts_by_pass().items():
        table = tables.get(title, getattr(passes, title))
        for name in sorted(table):
            _add(state, start, table[name])
    return identity, state.view("V16").ravel()


def _add(state: Array, start: Ints, column: Array) -> None:
    _fold(state, start * int(np.prod(column.shape[1:])), _words(column).ravel())


def _merged(column: Array) -> Array:
    """A word for each row, which zeros at the row's end leave as it is."""
    words = _words(column).reshape(len(column), -1)
    odd = _ODD[0] + np.arange(0, 2 * words.shape[1], 2, dtype=np.uint64) * _ODD[1]
    mixed = (words ^ (words >> _SHIFTS[0])) * odd
    return (mixed ^ (mixed >> _SHIFTS[1])).sum(axis=1)


def _words(column: Array) -> Array:
    if column.dtype.kind == "U":
        texts, which = np.unique(column, return_inverse=True)
        return text_hashes(texts.tolist())[which].reshape(column.shape)
    if column.dtype.kind == "f":  # with one kind of NaN
        return np.where(np.isnan(column), np.nan, column).astype(np.float64).view(np.uint64)
    return column.astype(np.int64).view(np.uint64)


@kernel
def _fold(state: Array, start: Ints, words: Array) -> None:
    """Two lanes of multiply and shift. It guards against accidents, not against forgery."""
    for p in range(len(state)):
        a, b = state[p, 0] + _ODD[0], state[p, 1] + _ODD[1]
        for i in range(start[p], start[p + 1]):
            a, b = (a ^ words[i]) * _ODD[0], (b + words[i]) * _ODD[1]
            a, b = a ^ (a >> _SHIFTS[0]), b ^ (b >> _SHIFTS[1])
        state[p, 0], state[p, 1] = a, b
