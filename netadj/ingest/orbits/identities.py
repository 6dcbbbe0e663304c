"""The many names of one satellite."""

import re

from netadj.project.rules import Rules

_DESIGNATOR = re.compile(r"(?:19|20)?(\d\d)-?(\d{3})([A-Z]{1,3})")
_PIECES = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # a launch's pieces are lettered without I and O
_SPACE_AGE = 57  # a lower year of two digits is after 2000
_CATALOGUE_DIGITS = 5


def known_names(rules: Rules, name: str, *numbers: str) -> list[str]:
    """What observations may call a satellite that an orbit file calls by a name and numbers.

    Each stands for itself unless the project has it as an alias, so that files which agree on
    any name need none.
    """
    names = [name, name.lower(), re.sub(r"[\s_-]", "", name.lower())]
    for number in numbers:
        names += [number, *_other_spellings(number)]
    return sorted({rules.satellite_name(spelling) for spelling in names if spelling})


def _other_spellings(number: str) -> list[str]:
    """Of an international designator, or of a number in the catalogue."""
    if designator := _DESIGNATOR.fullmatch(number.upper()):
        year, launch, piece = designator.groups()
        century = "19" if int(year) >= _SPACE_AGE else "20"
        spellings = [f"{year}{launch}{piece}", f"{century}{year}-{launch}{piece}"]
        if len(piece) == 1 and piece in _PIECES:
            spellings.append(f"{year}{launch}{_PIECES.index(piece) + 1:02d}")  # the ILRS number
        return spellings
    if number.isdigit() and len(number) <= _CATALOGUE_DIGITS:
        return [number.zfill(_CATALOGUE_DIGITS), number.lstrip("0")]
    return []
