"""What a run was asked to do. The report reads this too, so it imports nothing slow."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from netadj.errors import table_title
from netadj.paths import NOT_HASHED, InputFile
from netadj.project.fields import CONVENTIONAL, GOCO06S, is_unnamed, with_field
from netadj.store.encoding import fingerprint
from netadj.store.names import SETTINGS

if TYPE_CHECKING:
    from netadj.store.objects import Store

_OUTPUT = "output"  # the table of a project that says only how results are written


class Source(NamedTuple):
    """An adjustment that is combined."""

    url: str  # of its store
    run: str


class SeriesSettings(NamedTuple):
    """Of a combination that also solves each span. Only `days` changes the solutions."""

    days: float
    least_observations: int  # of a station in a span
    frame: str = ""  # the path of coordinates for the Helmert fits; empty for the series' mean
    stations: Sequence[str] = ()  # of those fits


@dataclass(frozen=True)
class Settings:
    project_json: str  # as `stored_json` gives it; text, since a sigma may be infinite
    folder: str  # where the input's paths begin; empty for a combination
    files: list[InputFile]
    threads: int  # with which a large survey is factored
    base: str | None = None  # the converged run whose passes this one may reuse
    sources: list[Source] = field(default_factory=list)
    overrides_json: str = "{}"  # for the projects of the sources
    finished: bool = False
    series: SeriesSettings | None = None

    @property
    def keys(self) -> dict[str, Any]:
        """Those of the project, with the meaning that they had when they were stored."""
        return with_field(json.loads(self.project_json), CONVENTIONAL)

    @property
    def has_unnamed_field(self) -> bool:
        """In a store, only the settings of an earlier release have; see project/fields.py."""
        return is_unnamed(json.loads(self.project_json))

    def with_present_field(self) -> "Settings":
        """Wanted settings as a store of this release is to hold them."""
        if not self.has_unnamed_field:
            return self
        keys = with_field(json.loads(self.project_json), GOCO06S)
        return replace(self, project_json=json.dumps(keys, sort_keys=True))

    @property
    def combines(self) -> bool:
        return not self.folder

    @property
    def span_days(self) -> float | None:
        return self.series.days if self.series else None

    @property
    def is_hashed(self) -> bool:
        """They are stored before that too, so that a run which waits for workers can resume."""
        return all(file.sha256 != NOT_HASHED for file in self.files)

    @cached_property
    def run(self) -> str:
        """The name of the run, with which those of its objects begin."""
        source_runs = [source.run for source in self.sources]
        files = [file.portable for file in self.files]
        asked = [self._with_output(None), files, self.base, source_runs, self.overrides_json]
        return fingerprint([*asked, self.span_days] if self.series else asked)[:8]

    @property
    def tables(self) -> list[str]:
        """The paths of the files that stand for tables which were given in memory."""
        names = [file.name for file in self.files] + ([self.series.frame] if self.series else [])
        return [name for name in names if table_title(name)]

    def with_tables_in(self, folder: Path) -> "Settings":
        """The same run, whose tables have been moved or copied there together with its results."""
        there = {name: folder.resolve() / Path(name).name for name in self.tables}
        moved = {name: str(path) for name, path in there.items() if path.is_file()}
        if not moved:
            return self
        files = [file._replace(name=moved.get(file.name, file.name)) for file in self.files]
        series = self.series
        if series and series.frame in moved:
            series = series._replace(frame=moved[series.frame])
        return replace(self, files=files, series=series)

    def with_output_of(self, other: "Settings") -> "Settings":
        """The same run, whose results are written as the other's."""
        return replace(self, project_json=self._with_output(other.keys.get(_OUTPUT)))

    def _with_output(self, output: dict[str, Any] | None) -> str:
        keys = json.loads(self.project_json)
        if keys.pop(_OUTPUT, None) == output:
            return self.project_json
        return json.dumps(keys | {_OUTPUT: output} if output else keys, sort_keys=True)

    def save(self, store: "Store") -> None:
        # `asdict` would copy each file, which is slow where there are thousands.
        facts = {each.name: getattr(self, each.name) for each in fields(self)}
        if not self.series:
            del facts["series"]
        store.write_twice(SETTINGS, {}, facts, "")

    @classmethod
    def load(cls, store: "Store") -> "Settings":
        return cls.from_facts(store.read_either(SETTINGS).facts)

    @classmethod
    def from_facts(cls, facts: dict[str, Any]) -> "Settings":
        files = [InputFile(*file) for file in facts["files"]]
        sources = [Source(*source) for source in facts["sources"]]
        series = SeriesSettings(*facts["series"]) if "series" in facts else None
        return replace(cls(**facts), files=files, sources=sources, series=series)
