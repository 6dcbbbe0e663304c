"""Signs that the code stays easy to move in. `make lint` checks the direction of imports."""

import ast

from tests.conftest import ROOT

MODULES = sorted(path.relative_to(ROOT) for path in (ROOT / "netadj").rglob("*.py"))


def test_no_function_is_over_80_lines():
    long = [
        f"{path}: {node.name}"
        for path in MODULES
        for node in ast.walk(ast.parse((ROOT / path).read_text()))
        if isinstance(node, ast.FunctionDef) and node.end_lineno - node.lineno + 1 > 80
    ]
    assert long == []


def test_only_the_store_knows_the_keys_of_its_facts():
    users = {path.parts[1] for path in MODULES if "facts[" in (ROOT / path).read_text()}
    assert users == {"store"}
