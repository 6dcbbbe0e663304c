"""Have the batches finished, and get their parts of the tables into the output folder."""

from collections.abc import Iterator, Sequence
from functools import partial

from netadj.arrays import Array
from netadj.engine.finish_tasks import (
    Copying,
    Finished,
    Numbered,
    Waiting,
    add_finished,
    finish_task,
    join_task,
)
from netadj.engine.reading.sources import in_groups
from netadj.engine.session import Session
from netadj.errors import StoreError
from netadj.estimation.step import Step
from netadj.results.tables.output import Destination, SingleFiles
from netadj.store.objects import Damaged
from netadj.store.plan import Plan
from netadj.store.transit.parts import take_parts

_JOINED_AT_ONCE = 64 << 20  # bytes, by one task


class BatchTables:
    def __init__(
        self, session: Session, plan: Plan, steps: list[Step], destination: Destination
    ) -> None:
        self._session, self._destination = session, destination
        self._task = partial(finish_task, session.job(steps), destination)
        idle = [ref for ref in plan.refs if not ref.active.any()]  # which are only mended
        self._batches = [Numbered(*each) for each in enumerate([*plan.working_refs, *idle])]

    def finish(self) -> Finished:
        label = "orbits, coefficients and residuals"
        with self._session.progress.phase("back_substitute", label, len(self._batches)):
            return self._run(self._batches)

    def save(self, waiting: Sequence[Waiting]) -> None:
        """Each part as a file of its own."""
        for number, parts in self._fetched(waiting):
            self._destination.save(number, parts)

    def join(self, waiting: Sequence[Waiting], files: SingleFiles) -> None:
        """The command lays the files out and tasks fill them. It copies only what they cannot."""
        slots = files.reserve([each.bodies for each in waiting])
        copyings = list(map(Copying, (each.parcel for each in waiting), slots))
        left = {each.parcel.number: each.slots for each in copyings}
        groups = in_groups(copyings, (each.size for each in copyings), _JOINED_AT_ONCE)
        for of_group in self._session.map(join_task, groups):
            for number, filled in of_group.items():
                if all(each.is_seen() for each in filled.values()):
                    del left[number]
                    for name, each in filled.items():
                        files.writer(name).confirm(each)
        for number, parts in self._fetched([w for w in waiting if w.parcel.number in left]):
            for name, slot in left[number].items():
                files.writer(name).fill(slot, parts[name])

    def _fetched(self, waiting: Sequence[Waiting]) -> Iterator[tuple[int, dict[str, Array]]]:
        """Each batch's number and parts. Those that are damaged or lost are made once more."""
        session, lost = self._session, []
        if waiting:
            session.progress.say(
                f"workers could not put the rows of {len(waiting):,} of {len(self._batches):,}"
                f" batches into {self._destination.out}; the command copies them"
            )
        for each in waiting:
            try:
                yield each.parcel.number, take_parts(session.store, each.parcel)
            except Damaged:
                lost.append(each)
        bodies = {each.parcel.number: each.bodies for each in lost}
        for again in self._run([self._batches[number] for number in bodies]).waiting:
            if again.bodies != bodies[again.parcel.number]:
                raise StoreError("workers encode the tables differently; give all the same pyarrow")
            yield again.parcel.number, take_parts(session.store, again.parcel)

    def _run(self, batches: list[Numbered]) -> Finished:
        if not batches:
            return Finished.none()
        session = self._session
        fan_in = session.project.engine.fan_in
        finished = session.runner.tree_sum("finish", self._task, batches, add_finished, fan_in)
        session.tasks += finished.tasks
        return finished
