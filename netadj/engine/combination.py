"""The settings of a combination: what it takes from its stores, and what `--set` may change."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from netadj.arrays import Array
from netadj.errors import InputError, listing
from netadj.notes import Notes
from netadj.project.rules import Rules
from netadj.project.schema import Project
from netadj.project.stored_keys import stored_keys
from netadj.project.toml import Document, Key, Overrides, split_key
from netadj.survey.unknowns import VELOCITIES, Unknown, station_places

Keys = dict[str, Any]

_TABLES = ("centre_of_mass", "datum", "ellipsoid", "statistics", "budget")
_NAMED_TABLES = ("constraint", "geodetic_datum")
_FREE_TO_SET = {"epoch", "select", *_TABLES, *_NAMED_TABLES} - {"budget"}
_WHOSE = ("instrument", "satellite", "station")
_PLACE = ("latitude_deg", "longitude_deg", "height_m")


def combined_project(projects: Sequence[Keys], overrides: Overrides, files: bool) -> Project:
    """Each table of the survey is that of the first store that sets it."""
    planned = {each["planned"] for each in projects} | ({False} if files else set())
    if len(planned) > 1:
        raise InputError(
            "a plan has no real observations, and cannot be combined with an adjustment; run"
            " netadj plan on that adjustment's project, and combine the two plans"
        )
    for each in projects or [{}]:
        _check_survey_only(each, overrides)
    document = Document(projects[0] if projects else {})
    for each in reversed(projects):
        for key, value in _survey_tables(each):
            table = document.values[key[0]] if key[1:] else document.values
            table[key[-1]] = value
    if epochs := [each["epoch"] for each in projects if "epoch" in each]:
        document.values["epoch"] = epochs[0]
    if len(projects) > 1:
        del document.values["select"]  # each store's holds for its own passes alone
    return Document(document.values).override(overrides).validate(Project)


def warn_of_differences(own: Project, theirs: Project, url: str, notes: Notes) -> None:
    kept = dict(_survey_tables(stored_keys(own)))
    for key, value in _survey_tables(stored_keys(theirs)):
        if kept.get(key) != value:
            notes.warn(f"[{'.'.join(key)}] is that of an earlier store, and differs in {url}")


def check_effect(overrides: Overrides, names: Array, notes: Notes) -> None:
    """`names` are the survey's unknowns. A key for something that is not there is no error."""
    unknowns = [Unknown.parse(name) for name in names.tolist()]
    known = {(kind, getattr(each, kind)) for each in unknowns for kind in _WHOSE}
    moving, unused = station_places(names, VELOCITIES)[0].tolist(), set()
    for key in _set_keys(overrides):
        if key[0] in _WHOSE and key[:2] not in known:
            unused.add(".".join(key[:2]))
        elif _rule_key(key)[:1] == ("velocity",) and not (
            key[1] in moving if key[0] == "station" else moving
        ):
            raise InputError(
                f"--set {'.'.join(key)}: the stores have no such velocity among their unknowns;"
                " use adjust --update"
            )
    if unused:
        notes.warn(f"no unknown has the name in {listing(sorted(unused))}")


def _survey_tables(project: Keys) -> Iterator[tuple[Key, Any]]:
    """Those that differ from the defaults."""
    defaults = stored_keys(Project())
    yield from (((key,), project[key]) for key in _TABLES if project[key] != defaults[key])
    for key in _NAMED_TABLES:
        yield from (((key, name), table) for name, table in project[key].items())


def _set_keys(overrides: Overrides) -> Iterator[Key]:
    def below(key: Key, value: Any) -> Iterator[Key]:
        if isinstance(value, Mapping) and value:
            for name, each in value.items():
                yield from below((*key, name), each)
        else:
            yield key

    for dotted, value in overrides.items():
        yield from below(split_key(dotted), value)


def _rule_key(key: Key) -> Key:
    """What follows the name of a table of rules; empty for any other key."""
    return key[2:] if key[0] in _WHOSE else key[1:] if key[0] == "default" else ()


def _check_survey_only(project: Keys, overrides: Overrides) -> None:
    rules = Rules(Document(project).override(overrides).validate(Project))
    for key in _set_keys(overrides):
        term = _rule_key(key)
        if key[0] in _FREE_TO_SET or (
            term[:1] in (("position",), ("velocity",)) and term[-1] not in _PLACE
        ):
            continue
        if (
            len(term) != 2
            or term[1] in ("scope", "breaks", "passes")
            or rules.keys(**{key[0]: key[1]} if key[0] in _WHOSE else {}).get(f"{term[0]}.scope")
            != "survey"
        ):
            raise InputError(
                f"--set {'.'.join(key)}: combine reduces no pass again, so it can set only epoch,"
                " select, statistics and the survey's priors, constraints and datum; use adjust"
                " --update"
            )
