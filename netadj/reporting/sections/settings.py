"""What the run was made from: the project's keys, the input files and any other adjustments."""

import json
from collections.abc import Iterator
from fnmatch import fnmatchcase
from typing import Any

from markupsafe import Markup

from netadj.reporting.markup import folded, join, note, tag
from netadj.reporting.tables import table_of_rows
from netadj.reporting.words import counted
from netadj.results.overview.tables import TalliedFolder
from netadj.store.settings import Settings

_LONGEST_VALUE = 1000
# A combination reduces no pass, so the keys for reading, modelling and weighting are idle in it.
_TABLES_OF_COMBINATION = (
    *("epoch", "select", "output", "engine", "convergence", "statistics", "budget", "earth"),
    *("centre_of_mass", "datum", "ellipsoid", "constraint", "geodetic_datum"),
)
_RULE_TABLES = ("default", "station", "satellite", "instrument")


def settings_section(folder: TalliedFolder) -> Markup:
    settings = folder.stored_settings
    if settings is None:
        return note("The settings and the hashes of the input are in the store, which is not here.")
    in_force = _of_combination(folder, settings) if settings.combines else _in_force(settings)
    keys = [{"key": key, "value": text} for key, text in in_force]
    parts = [folded(f"{counted(len(keys), 'setting')}, with the defaults", table_of_rows(keys))]
    if settings.files:
        parts.append(_input_files(settings))
    if settings.sources:
        sources = [{"store": source.url, "run": source.run} for source in settings.sources]
        text = "Their own reports list the settings by which their observations were modelled."
        parts += [tag("h3", "Combined from"), note(text), table_of_rows(sources)]
    return join(parts)


def _of_combination(folder: TalliedFolder, settings: Settings) -> Iterator[tuple[str, str]]:
    """As `_dotted`. Of the tables of rules, only the priors of global parameters apply."""
    terms = {term for rows in folder.overview.common_terms for term in rows["term"].tolist()}
    patterns = [f"*.{unknown}.*" for unknown in ("position", "velocity", *terms)]
    if settings.files:  # of SINEX, which may know a satellite by another name
        patterns.append("*.aliases")
    for key, text in _dotted(settings.keys):
        table = key.partition(".")[0]
        is_prior = table in _RULE_TABLES and any(fnmatchcase(key, each) for each in patterns)
        if table in _TABLES_OF_COMBINATION or is_prior:
            yield key, text


def _in_force(settings: Settings) -> Iterator[tuple[str, str]]:
    """As `_dotted`. A store of GNSS has idle keys, and lacks the defaults of [gnss]."""
    keys = settings.keys
    if not keys.get("input", {}).get("products"):
        return _dotted(keys)
    from netadj.project.gnss_keys import applies_to_gnss  # both are slow to import
    from netadj.project.gnss_schema import GnssRule

    whole = _dotted(keys | {"gnss": GnssRule.model_validate(keys.get("gnss", {})).model_dump()})
    return ((key, text) for key, text in whole if applies_to_gnss(key))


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
