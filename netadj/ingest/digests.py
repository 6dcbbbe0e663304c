"""Digests by which a later run knows a pass again. They are stored, so they may never change.

A setting or a column that the first store format lacks counts only where it is not at its default.
"""

from dataclasses import replace

import numpy as np

from netadj.arrays import Array, Ints
from netadj.columnar import Columnar
from netadj.compiled import kernel
from netadj.ingest.hashing import text_hashes
from netadj.project.schema import Project
from netadj.project.stored_keys import stored_keys
from netadj.tracking.model import Model
from netadj.tracking.passes import Passes

_ODD = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xD6E8FEB86659FD93)
_SHIFTS = np.uint64(32), np.uint64(29)
_IDENTIFYING = ("time", "observed")  # columns of the rows
_FIRST_WEIGHTS = (
    "variance_components",
    "autoregression",
    "max_order",
    "loss",
    "loss_scale",
    "max_rounds",
)


def shared_settings(project: Project, model: Model) -> str:
    """All that a reduction rests on besides its pass. What is new joins the end of the text."""
    first_of_model = model.first_settings()
    added = model.added_settings()
    weights = None
    if adaptive := project.weights.adaptive:
        weights = {key: getattr(adaptive, key) for key in _FIRST_WEIGHTS}
        keys = stored_keys(project.weights, ("weights",))
        added |= {f"weights.{key}": keys[key] for key in keys.keys() - weights.keys()}
    editing = project.editing
    parts = [tuple(first_of_model.values()), editing.limit, weights, project.planned]
    return " ".join(map(str, [*parts, editing.navigation_threshold, *sorted(added.items())]))


def with_digests(passes: Passes, settings: str) -> Passes:
    """Each pass gets its `identity`, 64 bits of the times and values observed, and its `digest`,
    128 bits of all that its reduction rests on. `settings` is from `shared_settings`."""
    state = np.zeros((len(passes), 2), np.uint64)
    _add(state, passes.pass_row_start, passes.rows.time)
    _add(state, passes.pass_row_start, passes.rows.observed)
    identity = state[:, 0].copy()

    state ^= text_hashes([settings])
    _add(state, passes.pass_reference_start, passes.reference)
    tables: list[tuple[Columnar, Ints]] = [
        (passes.passes, np.arange(len(passes) + 1)),
        (passes.orbits, passes.orbit_start),
        (passes.forces, passes.pass_force_start),
        (passes.segments, passes.segment_start),
        (passes.rows, passes.pass_row_start),
    ]
    for table, start in tables:
        _add_table(
            state,
            table,
            start,
            skipped=_IDENTIFYING if table is passes.rows else (),
            padded=table is passes.segments,
        )
    digest = state.view("V16").ravel()
    return replace(passes, passes=replace(passes.passes, identity=identity, digest=digest))


def _add_table(
    state: Array, table: Columnar, start: Ints, skipped: tuple[str, ...], padded: bool
) -> None:
    """The zeros that fill up a `padded` table's rows depend on other passes, and must not count."""
    differing_rows = table.added_columns()
    for name, column in sorted(table.stored().items()):
        if name in skipped:
            continue
        values = _merged(column) if padded else column
        if name not in differing_rows:
            _add(state, start, values)
            continue
        with_column = state ^ text_hashes([name])
        _add(with_column, start, values)
        counts = np.diff(np.searchsorted(np.flatnonzero(differing_rows[name]), start))
        state[counts > 0] = with_column[counts > 0]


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
