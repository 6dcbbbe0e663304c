"""The files and folders that users name."""

import os
from typing import NamedTuple

from netadj.errors import table_title

Location = str | os.PathLike[str]
NOT_HASHED = ""


class InputFile(NamedTuple):
    kind: str  # its key under [input]
    name: str  # relative to the data folder, unless its pattern is absolute
    sha256: str  # of a large file of observations, that of its parts' hashes

    @property
    def is_table(self) -> bool:
        """Whether it stands for a table that was given in memory."""
        return table_title(self.name) is not None

    @property
    def portable(self) -> "InputFile":
        """As a run's name knows it. A table is the same one wherever the results are moved."""
        return self._replace(name=os.path.basename(self.name)) if self.is_table else self  # noqa: PTH119
