import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

import netadj
from netadj.compiled import sources
from netadj.compiled.sources import read_source, sources_behind


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write a file into a netadj of the packages `a` and `b` and the modules `a.x` and `a.y`."""

    def write(name, text=""):
        path = tmp_path / "netadj" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)

    def forget():
        read_source.cache_clear()
        sources._is_package.cache_clear()

    for name in "__init__.py", "a/__init__.py", "a/x.py", "a/y.py", "b/__init__.py":
        write(name)
    monkeypatch.setattr(sources, "_ROOT", tmp_path)
    forget()
    yield write
    forget()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("from netadj.a.x import name", {"a.x"}),
        ("from netadj.a import x", {"a", "a.x"}),
        ("from netadj.a import name", {"a"}),
        ("from netadj import b", {"b"}),
        ("from netadj.a import x as z, y  # both", {"a", "a.x", "a.y"}),
        ("from netadj.a import (\n    x,  # (one)\n    y,\n)", {"a", "a.x", "a.y"}),
        ("import netadj.a.x as z", {"a.x"}),
        ("if True:\n    from netadj.a.x import name", {"a.x"}),
        ("from . import x\nfrom ..b import name", {"a", "a.x", "b"}),
        ("# Not from ..... import name", set()),
        ("import numpy\nfrom netadjust import name", set()),
    ],
)
def test_every_form_of_import_is_followed(write, text, expected):
    write("a/user.py", text + "\n")
    assert set(sources_behind("netadj.a.user")) == {f"netadj.{x}" for x in {"a.user", *expected}}


def test_modules_in_a_cycle_stand_behind_each_other(write):
    write("a/x.py", "from netadj.a.y import name\n")
    write("a/y.py", "from netadj.a.x import name\nfrom netadj.b import name\n")
    everything = {"netadj.a.x", "netadj.a.y", "netadj.b"}
    assert set(sources_behind("netadj.a.x")) == set(sources_behind("netadj.a.y")) == everything


def parsed_imports(path, package):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            yield origin
            yield from (f"{origin}.{alias.name}" for alias in node.names)


def test_the_pattern_misses_no_import_that_pythons_parser_finds():
    root = Path(netadj.__file__).parents[1]
    for path in root.glob("netadj/**/*.py"):
        module = ".".join(path.relative_to(root).with_suffix("").parts)
        imported = parsed_imports(path, module.rpartition(".")[0])
        ours = {name for name in imported if name != "netadj" and read_source(name)}
        assert ours <= read_source(module.removesuffix(".__init__")).imports, module
