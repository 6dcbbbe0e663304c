"""A copy of the package, changed as a developer would change it, and run in other processes."""

import ast
import os
import shutil
import subprocess
import sys

from tests.conftest import ROOT


class Copy:
    def __init__(self, folder):
        self.folder = folder
        for name in "netadj", "tests":  # with the kernels that are compiled already
            shutil.copytree(ROOT / name, folder / name)

    def add_field(self, module, class_name, line):
        """As the last one of that class."""
        path = self.folder / "netadj" / module
        lines = path.read_text().splitlines()
        (definition,) = (
            node
            for node in ast.parse(path.read_text()).body
            if isinstance(node, ast.ClassDef) and node.name == class_name
        )
        last = [node for node in definition.body if isinstance(node, ast.AnnAssign)][-1]
        lines.insert(last.end_lineno, f"    {line}")
        path.write_text("\n".join(lines) + "\n")

    def replace(self, module, old, new):
        path = self.folder / "netadj" / module
        assert path.read_text().count(old) == 1
        path.write_text(path.read_text().replace(old, new))

    def python(self, *arguments):
        """Returns what it prints."""
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": str(self.folder)},
            capture_output=True,
            text=True,
            timeout=900,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout
