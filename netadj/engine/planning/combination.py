"""The settings of a combination: what it takes from its stores, and what `--set` may change."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from netadj.arrays import Array
from netadj.errors import InputError, listing
from netadj.notes import Notes
from netadj.project.rules import NAMED_RULES, Rules, scope_key
from netadj.project.schema import Project
from netadj.project.stored_keys import stored_keys
from netadj.project.toml import Document, Key, Overrides, split_key
from netadj.survey.unknowns import POLE, VELOCITIES, Unknown, station_places

ProjectKeys = dict[str, Any]  # as `stored_keys` gives them

# The tables of a project that concern the survey alone.
_TABLES = ("centre_of_mass", "datum", "ellipsoid", "statistics", "budget")
_NAMED_TABLES = ("constraint", "geodetic_datum")
_HOLDING_TABLES = ("centre_of_mass", "datum", *_NAMED_TABLES)
_FREE_TO_SET = {"epoch", "select", "output", *_TABLES, *_NAMED_TABLES} - {"budget"}
# Within a table of rules, what would need the passes to be reduced again.
_COORDINATES = ("latitude_deg", "longitude_deg", "height_m")
_SHARING = ("scope", "breaks", "passes", "interval_s")
# What SINEX files have of biases. With files alone, a project's whole tables of these may be set.
_OF_FILES = ("zero_set", "timing", "aliases")


class _RuleKey(NamedTuple):
    """A key in a table of rules, such as station.7090.zero_set.sigma_m."""

    table: str  # "default", or one of NAMED_RULES
    name: str  # of the station, satellite or instrument; empty in the default
    unknown: str  # such as "zero_set" or "position"
    rest: Key

    @classmethod
    def parse(cls, key: Key) -> "_RuleKey | None":
        if key[0] not in ("default", *NAMED_RULES):
            return None
        table, *parts = key
        name = parts.pop(0) if parts and table != "default" else ""
        unknown = parts.pop(0) if parts else ""
        return cls(table, name, unknown, tuple(parts))


def combined_project(projects: Sequence[ProjectKeys], overrides: Overrides, files: bool) -> Project:
    """Each table of the survey is that of the first store that sets it.

    The other keys are those of the first store, unless it is of GNSS and another is not: its
    project says nothing of weights, satellites or orbits.
    """
    planned = [project["planned"] for project in projects]
    if any(planned) and (files or not all(planned)):
        raise InputError(
            "a plan has no real observations, and cannot be combined with an adjustment; run"
            " netadj plan on that adjustment's project, and combine the two plans"
        )
    for project in projects:
        _check_survey_only(project, overrides)
    if not projects:
        _check_survey_only({}, overrides, also=_OF_FILES)
    with_orbits = (project for project in projects if not project["input"].get("products"))
    keys = Document(next(with_orbits, projects[0]) if projects else {}).values
    for project in reversed(projects):  # so that the first prevails
        for (*outer, name), table in _survey_tables(project):
            (keys[outer[0]] if outer else keys)[name] = table
        if "epoch" in project:
            keys["epoch"] = project["epoch"]
    if len(projects) > 1:
        del keys["select"]  # each store's holds for its own passes alone
    return Document(keys).override(overrides).validate(Project)


def sets_datum(overrides: Overrides) -> bool:
    """Whether any key holds the stations: a datum, a constraint or a prior of coordinates."""
    for key in _set_keys(overrides):
        rule = _RuleKey.parse(key)
        if key[0] in _HOLDING_TABLES or (rule and rule.unknown == "position"):
            return True
    return False


def warn_of_differences(own: Project, theirs: Project, url: str, notes: Notes) -> None:
    kept = dict(_survey_tables(stored_keys(own)))
    for key, table in _survey_tables(stored_keys(theirs)):
        if kept.get(key) != table:
            notes.warn(f"[{'.'.join(key)}] is that of an earlier store, and differs in {url}")


def warn_of_unselected_files(overrides: Overrides, notes: Notes) -> None:
    """For a combination that has SINEX files."""
    if any(key[0] == "select" for key in _set_keys(overrides)):
        notes.warn("select chooses only among passes; the SINEX files were stacked whole")


def check_effect(overrides: Overrides, names: Array, notes: Notes) -> None:
    """`names` are the survey's unknowns. A key for something that is not there is no error."""
    unknowns = [Unknown.parse(name) for name in names.tolist()]
    known = {}
    for table in NAMED_RULES:  # each is also a field of `Unknown`
        known[table] = {getattr(unknown, table) for unknown in unknowns}
    moving = station_places(names, VELOCITIES).names.tolist()
    unused = set()
    terms = {unknown.term for unknown in unknowns}
    for key in _set_keys(overrides):
        if _is_earth_prior(key) and terms.isdisjoint(POLE if key[-2] == "pole" else [key[-2]]):
            raise _not_stored(key, key[-2])
        rule = _RuleKey.parse(key)
        if rule is None:
            continue
        has_velocity = rule.name in moving if rule.table == "station" else bool(moving)
        if rule.name and rule.name not in known[rule.table]:
            unused.add(f"{rule.table}.{rule.name}")
        elif rule.unknown == "velocity" and not has_velocity:
            raise _not_stored(key, "such velocity")
    if unused:
        notes.warn(f"no unknown has the name in {listing(sorted(unused))}")


def _not_stored(key: Key, what: str) -> InputError:
    return InputError(
        f"--set {'.'.join(key)}: the stores have no {what} among their unknowns; use adjust"
        " --update"
    )


def _survey_tables(project: ProjectKeys) -> Iterator[tuple[Key, Any]]:
    """Those that differ from the defaults, each with its key."""
    defaults = stored_keys(Project())
    for title in _TABLES:
        if project[title] != defaults[title]:
            yield (title,), project[title]
    for title in _NAMED_TABLES:
        for name, table in project[title].items():
            yield (title, name), table


def _set_keys(overrides: Overrides) -> Iterator[Key]:
    """Down to the single values, where a whole table is set."""

    def below(key: Key, value: Any) -> Iterator[Key]:
        if isinstance(value, Mapping) and value:
            for name, inner in value.items():
                yield from below((*key, name), inner)
        else:
            yield key

    for dotted, value in overrides.items():
        yield from below(split_key(dotted), value)


def _check_survey_only(
    project: ProjectKeys, overrides: Overrides, also: Sequence[str] = ()
) -> None:
    """`also` are the unknowns, in tables of rules, of which any key may be set."""
    rules = Rules(Document(project).override(overrides).validate(Project))
    for key in _set_keys(overrides):
        rule = _RuleKey.parse(key)
        is_free = key[0] in _FREE_TO_SET or _is_earth_prior(key)
        if not (is_free or (rule and (rule.unknown in also or _is_survey_prior(rule, rules)))):
            raise InputError(
                f"--set {'.'.join(key)}: combine reduces no pass again, but stacks stored normal"
                " equations. It can set only epoch, select, statistics, and the priors, constraints"
                " and datum of the global parameters; use adjust --update"
            )


def _is_earth_prior(key: Key) -> bool:
    """Such as earth.pole.sigma_arcsec or earth.gravity.C2_0.role."""
    depth = 4 if key[:2] == ("earth", "gravity") else 3
    return key[0] == "earth" and len(key) == depth and key[-1] not in _SHARING


def _is_survey_prior(rule: _RuleKey, rules: Rules) -> bool:
    if rule.unknown in ("position", "velocity"):
        return not set(rule.rest) & set(_COORDINATES)
    if len(rule.rest) != 1 or rule.rest[0] in _SHARING:
        return False
    names = {rule.table: rule.name} if rule.name else {}

    def is_of_survey(**narrower: str) -> bool:
        return scope_key(rules.keys(**narrower | names), rule.unknown) == "survey"

    # A term for each satellite has its scope in their tables, and may have its prior in any other.
    by_satellite = [is_of_survey(satellite=name) for name in rules.satellite_tables()]
    return is_of_survey() or (bool(by_satellite) and all(by_satellite))
