"""Find few patterns that match given files of a folder, and no other."""

import glob
import os
import re
from collections import defaultdict
from pathlib import Path, PurePosixPath
from typing import NamedTuple

_FEWEST_FOR_A_WILDCARD = 3
_ENDING = re.compile(r"(\.\w+)?(\.gz|\.Z)?$")


class _Family(NamedTuple):
    """What the files of one pattern have in common."""

    top_folder: str  # empty for files that are in the folder itself
    depth: int
    ending: str  # such as ".sp3.gz"


def patterns(names: list[str], folder: Path) -> list[str]:
    """The names, and the patterns, are relative to `folder`."""
    families = defaultdict(list)
    for path in map(PurePosixPath, names):
        families[_family(path)].append(path)
    exact = []
    for family, paths in families.items():
        exact += _exact(paths, family.ending, folder)
    return exact


def _family(path: PurePosixPath) -> _Family:
    depth = len(path.parts)
    ending = _ENDING.search(path.name)
    return _Family(path.parts[0] if depth > 1 else "", depth, ending[0] if ending else "")


def _exact(paths: list[PurePosixPath], ending: str, folder: Path) -> list[str]:
    """One pattern for all of a family, or else one for each of its folders, or else their names."""
    if len(paths) >= _FEWEST_FOR_A_WILDCARD:
        if pattern := _single_pattern(paths, ending, folder):
            return [pattern]
        by_parent = defaultdict(list)
        for path in paths:
            by_parent[path.parent].append(path)
        if len(by_parent) > 1:
            exact = []
            for siblings in by_parent.values():
                exact += _exact(siblings, ending, folder)
            return exact
    return [glob.escape(str(path)) for path in paths]


def _single_pattern(paths: list[PurePosixPath], ending: str, folder: Path) -> str | None:
    """By their ending alone if that will do, or else with the start that their names share."""
    *levels, names = zip(*(path.parts for path in paths), strict=True)
    parents = [glob.escape(level[0]) if len(set(level)) == 1 else "*" for level in levels]
    shared_start = os.path.commonprefix(names).removesuffix(ending)  # noqa: RUF071
    for start in "", shared_start:
        pattern = "/".join([*parents, f"{glob.escape(start)}*{ending}"])
        matched = glob.glob(pattern, root_dir=folder)  # noqa: PTH207
        if {Path(name).as_posix() for name in matched} == set(map(str, paths)):
            return pattern
    return None
