"""What the ingest of any project begins with: its files, the Earth's orientation, its stations."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from netadj.earth.orientation import using
from netadj.engine.crew import is_small_input
from netadj.engine.reading.context import SHARED_KINDS, Context, stated
from netadj.engine.reading.sources import FoundFile, Origin
from netadj.engine.session import Session
from netadj.errors import InputError
from netadj.ingest.covariances import prior_covariances
from netadj.ingest.earth import installed_leap_seconds, read_earth
from netadj.notes import Notes
from netadj.store.transit.checkpoints import checkpoint_name
from netadj.store.transit.earth import save_series

T = TypeVar("T")


class Reading(ABC):
    read: int  # observations, with those that the readers have skipped

    def __init__(self, session: Session) -> None:
        self._session = session
        self._sources = session.inputs.checked(session.settings)
        self._folder = Path(session.settings.folder)
        session.crew.runner(is_small_input(self._sources))
        self.notes = Notes()
        with session.progress.timed("ingest"):
            self.earth = read_earth(
                self._paths("earth_orientation"), self._paths("leap_seconds"), self.notes
            )
            self._earth_name = self._publish_earth()
        self._own_context = self._context(Origin(self._folder))
        with session.progress.timed("ingest"), self._reading():
            self.stated = stated(self._own_context)
            self.notes.add(self.stated.notes)
            self.covariances = prior_covariances(self._paths("covariance"), self.notes)

    @abstractmethod
    def no_passes(self) -> InputError:
        """Why nothing is left to adjust."""

    def all_skipped(self) -> str:
        reasons = ", ".join(f"{why} ({count:,})" for why, count in self.notes.skipped.items())
        return f"all observations are skipped: {reasons}"

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """In the command's own process."""
        with self._session.inputs.unchanged(self._folder), using(self.earth.series):
            yield

    def _publish_earth(self) -> str:
        series, session = self.earth.series, self._session
        name = checkpoint_name(session.settings.run, "piece", series.digest)
        save_series(session.store, name, series, installed_leap_seconds().mjd)
        return name

    def _seen(self, work: Callable[[Context], T]) -> T:
        settings = self._session.settings
        return self._session.inputs.seen(settings, lambda origin: work(self._context(origin)))

    def _context(self, origin: Origin) -> Context:
        shared = tuple(each for each in self._sources if each.kind in SHARED_KINDS)
        job, project_json = self._session.job(), json.dumps(self._session.settings.keys)
        return Context(job, project_json, origin, shared, self._earth_name)

    def _of_kind(self, kind: str) -> list[FoundFile]:
        return [source for source in self._sources if source.kind == kind]

    def _paths(self, kind: str) -> list[Path]:
        return [self._folder / source.name for source in self._of_kind(kind)]
