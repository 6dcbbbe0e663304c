"""The shapes of work that a command hands out, and how its own process does them."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")


class Waiting(NamedTuple):
    item: Any
    after: Sequence[int] = ()  # the places of the items that it waits for


class Runner(ABC):
    """Runs a function on each item. Of the items that fail, the first one's error is raised."""

    @abstractmethod
    def worker_count(self) -> int: ...

    @abstractmethod
    def map(
        self, name: str, function: Callable[[Any], T], items: Sequence[Any], bundled: bool = True
    ) -> list[T]:
        """Items that were cut to the size of a task are not to be `bundled`."""

    @abstractmethod
    def stream(self, name: str, function: Callable[[Any], T], items: Sequence[Any]) -> Iterator[T]:
        """As `map`, for results that are too large to hold together: tasks run only a few ahead."""

    @abstractmethod
    def tree_sum(
        self,
        name: str,
        function: Callable[[Any], T],
        items: Sequence[Any],
        add: Callable[..., T],
        fan_in: int,
    ) -> T:
        """Each level of the tree adds the results of the one below, `fan_in` neighbours at once."""

    @abstractmethod
    def flow(self, name: str, function: Callable[..., T], jobs: Sequence[Waiting]) -> list[T]:
        """Each item waits for earlier ones, and is given their results after itself.

        Returns those for which none waits. Of the items that are ready, the first goes first.
        """


class InProcess(Runner):
    """`on_task` is called as each item ends; it may raise."""

    def __init__(self, on_task: Callable[[], None] = lambda: None) -> None:
        self._on_task = on_task

    def worker_count(self) -> int:
        return 1

    def map(
        self, name: str, function: Callable[[Any], T], items: Sequence[Any], bundled: bool = True
    ) -> list[T]:
        return list(self.stream(name, function, items))

    def stream(self, name: str, function: Callable[[Any], T], items: Sequence[Any]) -> Iterator[T]:
        for item in items:
            result = function(item)
            self._on_task()
            yield result

    def tree_sum(
        self,
        name: str,
        function: Callable[[Any], T],
        items: Sequence[Any],
        add: Callable[..., T],
        fan_in: int,
    ) -> T:
        level, count = self.stream(name, function, items), len(items)
        while count > 1:
            level, count = _sums(level, add, fan_in), -(-count // fan_in)
        (total,) = level
        return total

    def flow(self, name: str, function: Callable[..., T], jobs: Sequence[Waiting]) -> list[T]:
        waiting = Counter(place for job in jobs for place in job.after)
        results: dict[int, T] = {}
        for place, (item, after) in enumerate(jobs):
            results[place] = function(item, *(results[each] for each in after))
            waiting.subtract(after)
            for each in after:
                if not waiting[each]:
                    del results[each]
            self._on_task()
        return list(results.values())


def _sums(terms: Iterator[T], add: Callable[..., T], fan_in: int) -> Iterator[T]:
    while group := list(islice(terms, fan_in)):
        yield add(*group)
