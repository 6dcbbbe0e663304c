"""What netadj makes of each keyword, flag and block of a format.

A format has one `Vocabulary`, and its reader shows it whatever it meets. So a word that is
unsupported or unknown is named with its value, whether or not anyone thought of it.
"""

from collections.abc import Mapping
from enum import Enum
from pathlib import Path
from typing import NamedTuple

from netadj.formats.parsing.text import quoted
from netadj.notes import Notes


class Treatment(Enum):
    OBEYED = "obeyed"
    WITHOUT_EFFECT = "without effect"  # on any result, whatever its value
    UNSUPPORTED = "unsupported"


class Word(NamedTuple):
    """Of a vocabulary. The three functions below make one."""

    treatment: Treatment
    # The values, in capitals, that need no remark. None stands for all.
    accepted: tuple[str, ...] | None
    reason: str = ""  # why it has no effect, or what a user should know if it is unsupported


def obeyed(*values: str, otherwise: str = "") -> Word:
    """It acts on the result. If values are given, any other is unsupported."""
    return Word(Treatment.OBEYED, values or None, otherwise)


def without_effect(reason: str) -> Word:
    return Word(Treatment.WITHOUT_EFFECT, None, reason)


def unsupported(reason: str = "", harmless: tuple[str, ...] = ()) -> Word:
    """It could act on a result, unless it has a harmless value, which asks for nothing."""
    return Word(Treatment.UNSUPPORTED, harmless, reason)


class Vocabulary(NamedTuple):
    """The words of a format.

    >>> words = {"MODE": obeyed("SEQUENTIAL"), "SHIFT": unsupported("take it off", harmless=("0",))}
    >>> vocabulary = Vocabulary("XYZ", words)
    >>> vocabulary.objection("MODE", "sequential") is vocabulary.objection("SHIFT", "0") is None
    True
    >>> vocabulary.objection("SHIFT", "12")
    "XYZ SHIFT = '12' is unsupported (take it off)"
    >>> vocabulary.objection("COLOUR")
    "XYZ 'COLOUR' is unknown"
    """

    format: str
    words: Mapping[str, Word]

    def objection(self, name: str, value: str | None = None) -> str | None:
        """Why a word cannot be obeyed with this value, or None if all is well."""
        given = "" if value is None else f" = {quoted(value)}"
        word = self.words.get(name)
        if word is None:
            return f"{self.format} {quoted(name)}{given} is unknown"
        if word.accepted is None or (value or "").strip().upper() in word.accepted:
            return None
        reason = f" ({word.reason})" if word.reason else ""
        return f"{self.format} {name}{given} is unsupported{reason}"

    def admits(
        self, name: str, value: str | None, notes: Notes, path: Path, line: int | None = None
    ) -> bool:
        """Whether all is well. If not, it warns that the word was ignored."""
        objection = self.objection(name, value)
        if objection:
            notes.warn(f"{objection}, and was ignored", path, line)
        return objection is None

    def named(self, treatment: Treatment) -> list[str]:
        """The words that are treated so."""
        return [name for name, word in self.words.items() if word.treatment is treatment]
