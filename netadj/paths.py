"""The files and folders that users name."""

import os
from typing import NamedTuple

Location = str | os.PathLike[str]
NOT_HASHED = ""


class InputFile(NamedTuple):
    kind: str  # its key under [input]
    name: str  # relative to the data folder, unless its pattern is absolute
    sha256: str  # of a large file of observations, that of its parts' hashes
