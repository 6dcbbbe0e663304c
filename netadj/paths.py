"""The type of the files and folders that users name."""

import os

Location = str | os.PathLike[str]
