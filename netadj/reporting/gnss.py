"""What the report says otherwise of a GNSS run."""

from typing import NamedTuple

from netadj.results.summary_keys import Summary

_RMS_KEYS = {"phase_m", "code_m"}


class Noun(NamedTuple):
    singular: str
    plural: str


def is_of_gnss(summary: Summary) -> bool:
    """A combination with other observations is not."""
    observed = set(summary.get("rms", ()))
    return bool(observed) and observed <= _RMS_KEYS


def pass_words(summary: Summary) -> Noun:
    """With GNSS each epoch is a pass."""
    return Noun("epoch", "epochs") if is_of_gnss(summary) else Noun("pass", "passes")
