"""An environment away from the clone, in which netadj is installed as a user would have it."""

import os
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import pytest

# Nothing of the clone is seen, and bytecode is kept, as it is for a user.
_HIDDEN = "PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "VIRTUAL_ENV"
PATIENCE_S = 1200


class Said(NamedTuple):
    stdout: str
    stderr: str


class Install(NamedTuple):
    folder: Path  # the environment is its `env`
    demos: list[Said]  # its first two commands
    prefix: tuple[str, ...] = ()  # of each command

    @property
    def python(self):
        return self.folder / "env/bin/python"

    @property
    def variables(self):
        """Those of a shell in which the environment is activated."""
        kept = {name: value for name, value in os.environ.items() if name not in _HIDDEN}
        return kept | {"PATH": os.pathsep.join([str(self.python.parent), os.environ["PATH"]])}

    def run(self, *words, status=0, cwd=None):
        done = subprocess.run(
            [*self.prefix, *words],
            cwd=cwd or self.folder,
            env=self.variables,
            capture_output=True,
            text=True,
            timeout=PATIENCE_S,
        )
        assert done.returncode == status, done.stderr
        return Said(done.stdout, done.stderr)

    def uv(self, *words):
        return self.run(shutil.which("uv") or pytest.fail("needs the extra `slow`"), *words)

    def run_demos(self):
        """The first compiles the kernels, and the second finds them."""
        self.demos.extend(self.run("env/bin/netadj", "demo", "--out", "demo") for _ in range(2))
