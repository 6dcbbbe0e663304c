"""The source files that a kernel may take code or constants from."""

import hashlib
import re
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import NamedTuple

_PACKAGE = "netadj"
_ROOT = Path(__file__).parents[2]

# Parsing the modules would take many times as long as matching their imports.
_IMPORT = re.compile(
    r"""\n[ \t]*(?:from[ ](?P<origin>netadj[\w.]*|\.[\w.]*)[ ])?import[ ]
    (?P<names>\((?:[^)#]|\#.*)*\)|.*)""",
    re.VERBOSE,
)
_COMMENT = re.compile("#.*")


class Source(NamedTuple):
    digest: str
    imports: frozenset[str]  # the modules of netadj that it names


@cache
def read_source(module: str) -> Source | None:
    """None if netadj has no source file for such a module."""
    if module.partition(".")[0] != _PACKAGE:
        return None
    path = _ROOT.joinpath(*module.split("."))
    if _is_package(module):
        path, package = path / "__init__.py", module
    else:
        path, package = path.with_suffix(".py"), module.rpartition(".")[0]
    if not path.is_file():
        return None
    text = path.read_text(encoding="utf-8")
    return Source(hashlib.sha256(text.encode()).hexdigest(), _imports(text, package))


def sources_behind(module: str) -> dict[str, Source]:
    """That of a module, and of all that it imports, directly or through others."""
    sources: dict[str, Source] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name in sources:
            continue
        source = read_source(name)
        if source is not None:
            sources[name] = source
            waiting += source.imports
    return sources


@cache
def _is_package(module: str) -> bool:
    return _ROOT.joinpath(*module.split("."), "__init__.py").is_file()


def _imports(text: str, package: str) -> frozenset[str]:
    """A name that is taken from a package may be a module, and is listed in case it is."""
    modules: set[str] = set()
    for statement in _IMPORT.finditer("\n" + text):
        clauses = _COMMENT.sub("", statement["names"]).strip("() \n").split(",")
        names = [clause.split()[0] for clause in clauses if clause.strip()]
        if statement["origin"] is None:
            modules.update(name for name in names if name.startswith(f"{_PACKAGE}."))
            continue
        origin = resolve_name(statement["origin"], package)
        modules.add(origin)
        if _is_package(origin):
            modules.update(f"{origin}.{name}" for name in names)
    # The top of the package names every module, and holds nothing for kernels.
    return frozenset(modules - {_PACKAGE})
