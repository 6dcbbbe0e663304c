"""Which run a store holds, from a few small keys. The report needs this without Zarr."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from netadj.arrays import Array, Floats
from netadj.store.encoding import RECORD, Record, chunk_key, is_intact
from netadj.store.names import RESULTS, SETTINGS
from netadj.store.settings import Settings

if TYPE_CHECKING:
    from netadj.store.objects import Store


class Glance(NamedTuple):
    """Whatever is missing or damaged is None."""

    url: str
    get: Callable[[str], Array | None]  # a key's bytes

    @classmethod
    def at(cls, store: "Store") -> "Glance":
        return cls(store.url, lambda key: store.keys.get([key])[0])

    @classmethod
    def at_files(cls, folder: Path) -> "Glance":
        def get(key: str) -> Array | None:
            try:
                return np.frombuffer((folder / key).read_bytes(), np.uint8)
            except OSError:
                return None

        return cls(str(folder), get)

    def settings(self) -> Settings | None:
        record = self._record(SETTINGS) or self._record(f"{SETTINGS}.copy")
        return Settings.from_facts(record.facts) if record else None

    def results(self) -> Record | None:
        """Its facts are the summary, and it depends on the last step."""
        return self._record(RESULTS)

    def station_column(self, results: Record, title: str) -> Floats | None:
        key = chunk_key(title, 1)
        chunk = self.get(f"{RESULTS}/{key}")
        if chunk is None or key not in results.keys or not is_intact(key, chunk, results.keys[key]):
            return None
        return np.frombuffer(chunk, np.float64, count=len(chunk) // 8)  # without the checksum

    def _record(self, name: str) -> Record | None:
        stored = self.get(f"{name}/{RECORD}")
        return None if stored is None else Record.decode(stored)
