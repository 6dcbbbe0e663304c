"""A command's input files: their hashes, and the way in which its workers get at them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from netadj.cluster.runner import InProcess, Runner
from netadj.engine.crew import Crew, is_small_input
from netadj.engine.job import Access, worker_store
from netadj.engine.reading.hashes import PART_BYTES, hash_files
from netadj.engine.reading.sources import (
    FoundFile,
    Origin,
    Unseen,
    gone_or_changed,
    send,
    sources_of,
)
from netadj.errors import StoreError
from netadj.paths import InputFile
from netadj.progress import Progress
from netadj.store.settings import Settings
from netadj.store.transit.checkpoints import checkpoint_name

T = TypeVar("T")


class Inputs:
    def __init__(self, crew: Crew, access: Access, progress: Progress) -> None:
        self._crew, self._access, self._progress = crew, access, progress
        self._hashed: list[InputFile] = []
        self._sources: list[FoundFile] = []  # of those
        self._sent = ""

    def say(self, text: str) -> None:
        self._progress.say(text)

    def hashed(
        self, settings: Settings, like: Sequence[InputFile] = (), without_workers: bool = False
    ) -> list[InputFile]:
        """The settings' files as they are now. `like` is as in `hash_files`."""
        folder = Path(settings.folder)
        self._sources = sources_of(settings.files, folder)

        def by(runner: Runner) -> list[InputFile]:
            with self._progress.phase("ingest", "hashing the input", logged=False):
                return hash_files(runner, self._access, folder, self._sources, like)

        is_quick = sum(source.weight for source in self._sources) <= 2 * PART_BYTES
        is_quick = is_quick or is_small_input(self._sources)
        try:
            self._hashed = by(
                InProcess() if is_quick or without_workers else self._crew.runner(is_small=False)
            )
        except Unseen:
            with self.unchanged(folder):
                self._hashed = by(InProcess())
        return self._hashed

    def checked(self, settings: Settings) -> list[FoundFile]:
        """Refuses files that are not those of the settings."""
        if self._hashed != settings.files:
            pairs = zip(self.hashed(settings, like=settings.files), settings.files, strict=True)
            if changed := [now.name for now, before in pairs if now != before]:
                raise gone_or_changed(changed, Path(settings.folder))
        return self._sources

    def seen(self, settings: Settings, work: Callable[[Origin], T]) -> T:
        """Tasks that read the `checked` files. Once a worker lacks one, they are all sent."""
        folder = Path(settings.folder)
        try:
            return work(Origin(folder, self._sent))
        except Unseen:
            self._refuse_changed(folder)
        megabytes = sum(source.size for source in self._sources) / 1e6
        self._progress.say(
            f"workers do not see the input in {folder}; sending its {megabytes:,.1f} MB through"
            " the store"
        )
        self._sent = checkpoint_name(settings.run, "sent", self._access.code)
        send(worker_store(self._access), self._sources, Origin(folder, self._sent))
        return work(Origin(folder, self._sent))

    def forget_sent(self) -> None:
        """Once the store no longer has them."""
        self._sent = ""

    @contextmanager
    def unchanged(self, folder: Path) -> Iterator[None]:
        """For the command's own reading, to which a file is unseen only if it has changed."""
        try:
            yield
        except Unseen:
            self._refuse_changed(folder)
            raise StoreError(f"the input files in {folder} can no longer be read") from None

    def _refuse_changed(self, folder: Path) -> None:
        if changed := [each.name for each in self._sources if not each.is_in(folder)]:
            raise gone_or_changed(changed, folder) from None
