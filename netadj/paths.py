"""The files and folders that users name."""

import os
from typing import NamedTuple

Location = str | os.PathLike[str]


class InputFile(NamedTuple):
    kind: str  # its key under [input]
    name: str  # relative to the data folder, unless its pattern is absolute
    sha256: str
