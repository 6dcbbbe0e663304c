"""Decide what to run, from what is wanted and what the store holds already."""

from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto

from netadj.engine.reading.hashes import as_wholes
from netadj.engine.reading.inputs import Inputs
from netadj.errors import InputError, StoreError, listing, place
from netadj.estimation.step import has_converged
from netadj.paths import InputFile
from netadj.project.toml import flatten
from netadj.store.names import SETTINGS, plan_name
from netadj.store.objects import COPY, Damaged, Store
from netadj.store.plan import Plan
from netadj.store.settings import Settings
from netadj.store.steps import load_steps

_KEEPS_ITS_FIELD = (
    "this adjustment keeps the conventional gravity field, with which it was made; for GOCO06s,"
    " give --restart, or --update with --set model.varying_gravity=GOCO06s"
)


class Existing(Enum):
    """What becomes of an adjustment with other input or settings."""

    KEEP = auto()  # and refuse to run
    UPDATE = auto()
    RESTART = auto()

    @classmethod
    def of(cls, *, update: object = False, restart: object = False) -> "Existing":
        if update and restart:
            raise InputError("give only one of update and restart")
        if restart:
            return cls.RESTART
        return cls.UPDATE if update else cls.KEEP


def reconcile(store: Store, wanted: Settings, existing: Existing, inputs: Inputs) -> Settings:
    """The settings to run with. Their files are hashed only if there is a run to compare with."""
    if existing is Existing.RESTART:
        for name in (SETTINGS + COPY, SETTINGS):
            store.delete(name)
        store.prune(set())
    if not store.has_work():
        return wanted.with_present_field()
    try:
        stored = Settings.load(store)
    except Damaged:
        return _recognised(store, wanted, inputs)

    if stored.has_unnamed_field and wanted.has_unnamed_field:
        inputs.say(_KEEPS_ITS_FIELD)
    else:
        wanted = wanted.with_present_field()
    stored = stored.with_output_of(wanted)
    is_refused = existing is Existing.KEEP and stored.keys != wanted.keys
    wanted = _hashed(wanted, inputs, stored.files, without_workers=is_refused)
    differences = _differences(stored, wanted)
    if not differences:
        return replace(stored, folder=wanted.folder, sources=wanted.sources, series=wanted.series)
    if existing is not Existing.UPDATE:
        advice = "" if wanted.combines else "--update to reuse its passes, "
        raise InputError(
            "this holds an adjustment with other input or settings, and was left as it is:\n  "
            + "\n  ".join(differences)
            + f"\nGive {advice}--restart to discard it, or another --out",
            store.url,
        )
    return replace(wanted, base=_reusable_run(store, stored), threads=stored.threads)


def _recognised(store: Store, wanted: Settings, inputs: Inputs) -> Settings:
    """The wanted settings in the form of any release, if a run in the store has their name."""
    for like in (), as_wholes(wanted.files):  # the second as the first format has them
        hashed = _hashed(wanted, inputs, like)
        for settings in hashed.with_present_field(), hashed:
            if {plan_name(settings.run), plan_name(settings.run) + COPY} & set(store.names()):
                return settings
    cause = f"the settings in {store.url} are lost; --restart discards the rest"
    raise StoreError(cause) from None


def _hashed(
    wanted: Settings, inputs: Inputs, like: Sequence[InputFile] = (), without_workers: bool = False
) -> Settings:
    if wanted.is_hashed:
        return wanted
    return replace(wanted, files=inputs.hashed(wanted, like, without_workers))


def stored_settings(store: Store) -> Settings:
    try:
        return Settings.load(store)
    except Damaged as damage:
        raise StoreError(
            f"both copies of the settings are lost in {store.url} ({damage}); run adjust again"
        ) from None


def run_has_converged(store: Store, settings: Settings) -> bool:
    return settings.finished and has_converged(load_steps(store, Plan.load(store, settings.run)))


def _reusable_run(store: Store, stored: Settings) -> str | None:
    """The stored run if it has converged; or the one that it was updating when it was stopped."""
    if run_has_converged(store, stored):
        return stored.run
    return None if stored.finished else stored.base


def _hashes(files: Sequence[InputFile]) -> dict[str, set[str]]:
    """By the name in messages, which a table in memory keeps when its rows change."""
    hashes: dict[str, set[str]] = {}
    for file in files:
        hashes.setdefault(place(file.name), set()).add(file.sha256)
    return hashes


def _differences(stored: Settings, wanted: Settings) -> list[str]:
    """Neither project has the later settings that stand at their defaults; see stored_keys.py."""
    old, new = flatten(stored.keys), flatten(wanted.keys)
    lines = [
        f"{key} was {old.get(key, 'not set')}, and is {new.get(key, 'not set')}"
        for key in sorted(old.keys() | new.keys())
        if old.get(key) != new.get(key)
    ]
    before, now = _hashes(stored.files), _hashes(wanted.files)
    files = {
        "new": now.keys() - before.keys(),
        "dropped": before.keys() - now.keys(),
        "changed": {name for name in now.keys() & before.keys() if now[name] != before[name]},
    }
    lines += [f"{how} files: {listing(sorted(names), 5)}" for how, names in files.items() if names]
    if [source.run for source in stored.sources] != [source.run for source in wanted.sources]:
        lines.append("the adjustments to combine")
    if stored.span_days != wanted.span_days:
        before_days, days = (each.span_days or "not set" for each in (stored, wanted))
        lines.append(f"a series' --days was {before_days}, and is {days}")
    return lines
