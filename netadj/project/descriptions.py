"""What each key of a file of settings means, for editors and for the manual's reference.

The sentences stand in a descriptions.toml beside each schema, and not in its fields. One class
serves many keys, whose meanings differ, and a run need not load what only people read.
"""

import tomllib
from pathlib import Path

from netadj.project.keys import Key
from netadj.project.toml import flatten
from netadj.tracking.kinds import TERM_UNITS

NAME = "NAME"  # stands for the name of a station, a constraint or the like
# The tables that take settings by name. The keys of all are described once, under ANY_TABLE.
BY_NAME = (("default",), ("instrument", NAME), ("satellite", NAME), ("station", NAME))
ANY_TABLE = "by_name"
ANY_TERM = "TERM"  # and so are the keys of all error terms, with UNIT for the unit

_OF_TABLE = ".about"


class Descriptions:
    def __init__(self, path: Path) -> None:
        written = flatten(tomllib.loads(path.read_text(encoding="utf-8")))
        self.by_key = {
            key.removesuffix(_OF_TABLE): " ".join(text.split()) for key, text in written.items()
        }

    def of(self, key: Key) -> str | None:
        """A table of named tables, such as `station`, has the description of those."""
        dotted = ".".join(general_key(key))
        return self.by_key.get(dotted) or self.by_key.get(f"{dotted}.{NAME}")


def project_descriptions() -> Descriptions:
    return Descriptions(Path(__file__).with_name("descriptions.toml"))


def general_key(key: Key) -> Key:
    """The key under which this one is described.

    >>> general_key(("station", "NAME", "zero_set", "sigma_m"))
    ('by_name', 'TERM', 'sigma_UNIT')
    """
    table = next((each for each in BY_NAME if key[: len(each)] == each), None)
    if table is None or key == table:
        return key
    setting, *inner = key[len(table) :]
    if not (inner and setting in TERM_UNITS):
        return (ANY_TABLE, setting, *inner)
    if inner[0].startswith(("sigma", "value")):
        inner[0] = f"{inner[0].partition('_')[0]}_UNIT"
    return (ANY_TABLE, ANY_TERM, *inner)
