"""Error terms. Each kind of observation lists the terms that it has.

A term adds its value times its partial derivative to what is modelled. A kernel gives those
derivatives as a NamedTuple, whose fields also declare the terms:

>>> class ClockTerms(NamedTuple):
...     offset: Annotated[float, "m", "segment"]
...     timing: Timing
>>> terms_of(ClockTerms)
(Term(name='offset', unit='m', scope='segment'), Term(name='timing', unit='s', scope='track'))
"""

from typing import Annotated, NamedTuple, get_type_hints


class Term(NamedTuple):
    name: str
    unit: str  # as it ends a key's name; empty for a ratio
    scope: str = "track"  # unless the project gives another


# Positive for tags that are too early. Its partial derivative is the observable's rate.
TIMING = Term("timing", "s")
Timing = Annotated[float, TIMING.unit]


def terms_of(partials: type[NamedTuple]) -> tuple[Term, ...]:
    """A term for each field, which is annotated with its unit and perhaps with its scope."""
    hints = get_type_hints(partials, include_extras=True)
    return tuple(Term(name, *hint.__metadata__) for name, hint in hints.items())
