"""The hashes of the input files, by which a run is named.

That of a large file of observations is the hash of its parts' hashes, so that no task reads it
all. A store of the first format has the hash of the whole, and is compared with that.
"""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from netadj.cluster.runner import Runner
from netadj.engine.job import Access, worker_store
from netadj.engine.reading.sources import FoundFile, Origin, in_groups
from netadj.paths import NOT_HASHED, InputFile
from netadj.project.files import reading

PART_BYTES = 32 << 20  # stored hashes rest on this
_OF_PARTS = "parts:"
_READ_BYTES = 1 << 20


class _Stretch(NamedTuple):
    source: FoundFile
    start: int
    end: int


def hash_files(
    runner: Runner,
    access: Access,
    folder: Path,
    sources: Sequence[FoundFile],
    like: Sequence[InputFile],
) -> list[InputFile]:
    """A file that is among `like` is hashed in the same way as there."""
    wholes = {
        file.name
        for file in like
        if file.sha256 != NOT_HASHED and not file.sha256.startswith(_OF_PARTS)
    }
    stretches = [each for source in sources for each in _stretches(source, wholes)]
    weights = (min(each.source.weight, PART_BYTES) for each in stretches)
    groups = in_groups(stretches, weights, PART_BYTES)
    by_group = runner.map("hash", partial(_hash_task, access, folder), groups)

    hashes = defaultdict(list)
    for group, of_group in zip(groups, by_group, strict=True):
        for stretch, digest in zip(group, of_group, strict=True):
            hashes[stretch.source].append(digest)
    return [InputFile(source.kind, source.name, _joined(hashes[source])) for source in sources]


def as_wholes(files: Sequence[InputFile]) -> list[InputFile]:
    """What `like` must be for none of them to be hashed in parts."""
    return [file._replace(sha256=hashlib.sha256().hexdigest()) for file in files]


def _stretches(source: FoundFile, wholes: set[str]) -> list[_Stretch]:
    if source.size <= 2 * PART_BYTES or source.kind != "observations" or source.name in wholes:
        return [_Stretch(source, 0, source.size)]
    starts = range(0, source.size, PART_BYTES)
    return [_Stretch(source, start, min(start + PART_BYTES, source.size)) for start in starts]


def _joined(hashes: list[str]) -> str:
    if len(hashes) == 1:
        return hashes[0]
    return _OF_PARTS + hashlib.sha256("".join(hashes).encode()).hexdigest()


def _hash_task(access: Access, folder: Path, stretches: list[_Stretch]) -> list[str]:
    with Origin(folder).opening(worker_store(access), [each.source for each in stretches]):
        return [_hash(folder / source.name, start, end) for source, start, end in stretches]


def _hash(path: Path, start: int, end: int) -> str:
    digest = hashlib.sha256()
    with reading(path), path.open("rb") as file:
        file.seek(start)
        while content := file.read(min(_READ_BYTES, end - file.tell())):
            digest.update(content)
    return digest.hexdigest()
