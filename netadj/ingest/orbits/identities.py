"""The many names of one satellite."""

import re

from netadj.project.rules import Rules

_DESIGNATOR = re.compile(r"(?:19|20)?(\d\d)-?(\d{3})([A-Z]{1,3})")
_PIECES = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # a launch's pieces are lettered without I and O
_SPACE_AGE = 57


def known_names(rules: Rules, name: str, *numbers: str) -> list[str]:
    """What observations may call a satellite that an orbit file calls by a name and numbers.

    Each stands for itself unless the project has it as an alias, so that files which agree on
    any name need none.
    """
    names = [name, name.lower(), re.sub(r"[\s_-]", "", name.lower())]
    for number in numbers:
        names.append(number)
        if launch := _DESIGNATOR.fullmatch(number.upper()):
            year, count, piece = launch.groups()
            century = "19" if int(year) >= _SPACE_AGE else "20"
            names += [f"{year}{count}{piece}", f"{century}{year}-{count}{piece}"]
            if len(piece) == 1 and piece in _PIECES:
                names.append(f"{year}{count}{_PIECES.index(piece) + 1:02d}")  # the ILRS number
        elif number.isdigit() and len(number) <= 5:
            names += [number.zfill(5), number.lstrip("0")]
    return sorted({rules.satellite_name(each) for each in names if each})
