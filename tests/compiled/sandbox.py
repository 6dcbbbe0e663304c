"""A small netadj in a folder of its own, whose files a test may change between processes."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import netadj

_FILES = {
    "__init__.py": "",
    "regression/__init__.py": "",
    "sample/__init__.py": "",
    "sample/constants.py": "FACTOR = 2.0\n",
    "sample/records.py": """
from collections import namedtuple

Pair = namedtuple("Pair", "values offset")
""",
    "sample/kernels.py": """
from netadj.compiled import inline_kernel, inner_kernel, kernel
from netadj.regression.lanes import lane_sum, load_line, prefetch
from netadj.sample import constants
from netadj.sample.records import Pair

@inline_kernel
def scaled(value):
    return constants.FACTOR * value

@inner_kernel
def first_three(values):
    prefetch(values, 0)
    return scaled(lane_sum(load_line(values, 0, 3)))

@kernel
def total(pair):
    return first_three(pair.values) + scaled(pair.offset)
""",
}

_MAIN = """
import json
import numpy as np
from netadj.compiled.shortcuts import refusals
from netadj.sample.kernels import Pair, total

value = total(Pair(np.arange(1.0, 6.0), 4.0))
loaded = hasattr(total, "stats") and bool(total.stats.cache_hits)
print(json.dumps([value, loaded, [refusal.shortcut for refusal in refusals]]))
"""


class Outcome(NamedTuple):
    value: float  # ten times FACTOR
    loaded: bool  # from the cache
    refused: list[str]


class Sandbox:
    def __init__(self, folder):
        self.package = folder / "netadj"
        real = Path(netadj.__file__).parent
        for name in "compiled", "regression/lanes":
            sources_only = shutil.ignore_patterns("__pycache__")
            shutil.copytree(real / name, self.package / name, ignore=sources_only)
        for name in "arrays.py", "collector.py":
            shutil.copy(real / name, self.package)
        for name, text in _FILES.items():
            (self.package / name).parent.mkdir(exist_ok=True)
            (self.package / name).write_text(text)

    def edit(self, name, old, new):
        path = self.package / name
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def run(self, before="", **variables):
        """Call the sample kernel in a new process, which first runs the code `before`."""
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("NUMBA_", "NETADJ_"))
        }
        done = subprocess.run(
            [sys.executable, "-B", "-c", before + _MAIN],
            cwd=self.package.parent,
            env=inherited | variables,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return Outcome(*json.loads(done.stdout))
