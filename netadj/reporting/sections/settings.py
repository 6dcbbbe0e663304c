"""What the run was made from: the project's keys, the input files and any other adjustments."""

import json
from collections.abc import Iterator
from typing import Any

from markupsafe import Markup

from netadj.reporting.markup import folded, join, note, tag
from netadj.reporting.tables import table_of_rows
from netadj.reporting.words import counted
from netadj.results.reader import Folder
from netadj.store.settings import Settings

_LONGEST_VALUE = 1000


def settings_section(folder: Folder) -> Markup:
    settings = folder.settings()
    if settings is None:
        return note("The settings and the hashes of the input are in the store, which is not here.")
    keys = [{"key": key, "value": text} for key, text in _in_force(settings)]
    parts = [folded(f"{counted(len(keys), 'setting')}, with the defaults", table_of_rows(keys))]
    if settings.files:
        parts.append(_input_files(settings))
    if settings.sources:
        sources = [{"store": source.url, "run": source.run} for source in settings.sources]
        parts += [tag("h3", "Combined from"), table_of_rows(sources)]
    return join(parts)


def _in_force(settings: Settings) -> Iterator[tuple[str, str]]:
    """As `_dotted`. A store of GNSS has idle keys, and lacks the defaults of [gnss]."""
    keys = settings.keys
    if not keys.get("input", {}).get("products"):
        return _dotted(keys)
    from netadj.project.gnss_keys import applies_to_gnss  # both are slow to import
    from netadj.project.gnss_schema import GnssRule

    whole = _dotted(keys | {"gnss": GnssRule.model_validate(keys.get("gnss", {})).model_dump()})
    # A combination takes more, such as `statistics` and the priors of what SINEX files hold.
    return ((key, text) for key, text in whole if settings.combines or applies_to_gnss(key))


def _input_files(settings: Settings) -> Markup:
    title = counted(len(settings.files), "input file")
    if settings.folder:
        title += f", from {settings.folder}"
    rows = [
        {"input": file.kind, "file": file.name, "SHA-256": file.sha256} for file in settings.files
    ]
    return folded(title, table_of_rows(rows))


def _dotted(keys: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Nested keys as `--set` spells them, with their values as text. Empty lists are left out."""
    for key, value in keys.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{key}.")
        elif value != []:
            text = json.dumps(value, ensure_ascii=False)
            if len(text) > _LONGEST_VALUE:
                text = text[:_LONGEST_VALUE] + "…"
            yield prefix + key, text
