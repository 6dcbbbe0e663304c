"""The source files that a kernel may take code or constants from."""

import hashlib
import os
import re
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import NamedTuple

_PACKAGE = "netadj"
_ROOT = Path(__file__).parents[2]

# Parsing the modules would take many times as long as matching their imports. A match in a comment
# does no harm. Without an anchor, a pattern is sought by its first letters, which is quickest.
_FROM_IMPORT = re.compile(r"from (netadj[\w.]*|\.[\w.]*) import (\((?:[^)#]|#.*)*\)|.*)")
_IMPORT = re.compile(r"import (netadj\.[\w.]+)")
_NAME = re.compile(r"\w+")


class Source(NamedTuple):
    digest: str
    imports: frozenset[str]  # the modules of netadj that it names


@cache
def read_source(module: str) -> Source | None:
    """None if netadj has no source file for such a module."""
    if module.partition(".")[0] != _PACKAGE:
        return None
    stem = module.replace(".", "/")
    if _is_package(module):
        path, package = f"{_ROOT}/{stem}/__init__.py", module
    else:
        path, package = f"{_ROOT}/{stem}.py", module.rpartition(".")[0]
    try:
        content = Path(path).read_bytes()
    except OSError:
        return None
    return Source(hashlib.sha256(content).hexdigest(), _imports(content.decode(), package))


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
    """A folder may be left over from a package that has become a module, so its file decides."""
    return os.access(f"{_ROOT}/{module.replace('.', '/')}/__init__.py", os.F_OK)


def _imports(text: str, package: str) -> frozenset[str]:
    """A name that is taken from a package may be a module, and is listed in case it is."""
    modules = set(_IMPORT.findall(text))
    for written, names in _FROM_IMPORT.findall(text):
        try:
            origin = resolve_name(written, package)
        except ImportError:  # prose, such as "from ... import"
            continue
        modules.add(origin)
        if _is_package(origin):
            modules.update(f"{origin}.{name}" for name in _NAME.findall(names))
    # The top of the package names every module, and holds nothing for kernels.
    return frozenset(modules - {_PACKAGE})
