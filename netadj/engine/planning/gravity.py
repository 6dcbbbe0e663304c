"""Keep passes that rest on different gravity fields from being combined unnoticed."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from netadj.errors import listing
from netadj.notes import Notes
from netadj.project.fields import CONVENTIONAL, GOCO06S
from netadj.store.objects import open_store
from netadj.store.settings import Settings, Source

_BUILT_IN = {False: "the static EGM2008", CONVENTIONAL: "the conventional model"}


class _Field(NamedTuple):
    """What tells one from another. The degree does not, since it follows the satellites."""

    varying: bool | str
    files: frozenset[str]  # their hashes, or their patterns where a combination has only those


def warn_of_other_fields(sources: Sequence[Source], notes: Notes) -> None:
    urls: dict[_Field, list[str]] = {}
    titles: dict[_Field, str] = {}
    stored = {source.url: Settings.load(open_store(source.url)) for source in sources}
    for url, settings in sorted(stored.items(), key=lambda item: item[1].combines):
        keys = settings.keys
        if keys["passes"]["geometric"] or keys["input"].get("products"):
            continue
        patterns, varying = keys["input"]["gravity"], keys["model"]["varying_gravity"]
        title = _title(varying, patterns)
        hashes = frozenset(file.sha256 for file in settings.files if file.kind == "gravity")
        if patterns and not hashes:  # a combination, which no longer has its stores' files
            hashes = next((key.files for key in urls if titles[key] == title), frozenset(patterns))
        field = _Field(GOCO06S if varying is True else varying, hashes)
        urls.setdefault(field, []).append(url)
        titles.setdefault(field, title)
    if len(urls) > 1:
        named = "; ".join(f"{titles[field]} in {listing(urls[field])}" for field in urls)
        notes.warn(
            f"the stores rest on different gravity fields: {named}. Long arcs, Earth orientation"
            " and gravity coefficients feel that; to have one, adjust the stores again"
        )


def _title(varying: bool | str, patterns: Sequence[str]) -> str:
    if not patterns:
        return _BUILT_IN.get(varying, GOCO06S)
    files = f"that of {listing(Path(pattern).name for pattern in patterns)}"
    return files if varying is True else f"{files} with varying_gravity = {str(varying).lower()}"
