"""The object `results`: the stations and the survey's solution, with the summary.

Its arrays are not packed. Each is a plain one with named dimensions, so that xarray opens it.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Columns, Floats
from netadj.store.encoding import chunk_key, encode_array
from netadj.store.names import RESULTS
from netadj.store.objects import Store

_CHECKSUM_BYTES = 4  # that end a chunk
_CHARACTER_BYTES = 4


class SurveyResults(NamedTuple):
    """By unknown."""

    label: Array  # such as "7090:x"
    value: Floats
    covariance: Floats


def has_results(store: Store, last_step_digest: str) -> bool:
    return store.has(RESULTS, last_step_digest)


def save_results(
    store: Store,
    last_step_digest: str,
    stations: Columns,
    survey: SurveyResults,
    summary: Mapping[str, object],
) -> None:
    """`stations` is their result table."""
    keys: dict[str, Array | bytes] = {}

    def add(name: str, array: Array, *dimensions: str) -> None:
        keys.update(encode_array(name, [array], array.shape, dimensions))

    for title, column in stations.items():
        if title != "epoch":  # which the summary has
            add(title, column, "station")
    add("unknown", survey.label, "unknown")
    add("value", survey.value, "unknown")
    add("covariance", survey.covariance, "unknown", "other_unknown")
    store.write_keys(RESULTS, keys, columns=[], facts=summary, depends=last_step_digest)


def load_survey_results(store: Store) -> SurveyResults:
    """The arrays are read-only."""
    _, keys = store.read_keys(RESULTS)

    def bytes_of(name: str, dimensions: int) -> Array:
        return keys[chunk_key(name, dimensions)][:-_CHECKSUM_BYTES]

    value = bytes_of("value", 1).view(np.float64)
    label = bytes_of("unknown", 1)
    size = len(value)
    return SurveyResults(
        label=label.view(f"U{len(label) // (_CHARACTER_BYTES * size)}"),
        value=value,
        covariance=bytes_of("covariance", 2).view(np.float64).reshape(size, size),
    )


def last_step_of_results(store: Store) -> str:
    """The digest of the step that they were made from."""
    return store.read_record(RESULTS).depends
