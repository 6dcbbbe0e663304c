"""The trees that eliminate unknowns of spans of time, and the names of their objects.

Batches whose unknowns overlap in time are the leaves of one tree, in order of time. So the trees
follow from the plan alone. A node is named by a hash of all below it, and a run that keeps those
batches keeps the node.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from netadj.estimation.tree.nodes import Bounds
from netadj.store.batches import BatchRef, Reach
from netadj.store.encoding import fingerprint

_FOREVER = np.iinfo(np.int64)


class Node(NamedTuple):
    key: str
    bounds: Bounds
    leaves: tuple[BatchRef, ...]  # below it
    children: tuple[int, ...]  # their places in the forest; a leaf has none

    @property
    def name(self) -> str:
        """Of what it keeps for the way down."""
        return f"{self.leaves[0].run}.node.{self.key[:16]}"

    @property
    def front_name(self) -> str:
        """Of what it hands up. Only a root's stays."""
        return f"{self.leaves[0].run}.front.{self.key[:16]}"

    @property
    def is_live(self) -> bool:
        return not all(ref.is_kept for ref in self.leaves)


class Forest:
    """The nodes of one iteration, each after its children.

    `step_digest` is that of the step at which the live batches are reduced.
    """

    def __init__(self, refs: Sequence[BatchRef], step_digest: str, fan_in: int) -> None:
        self._step_digest, self._fan_in = step_digest, fan_in
        self.nodes: list[Node] = []
        everything = Bounds(_FOREVER.min, _FOREVER.max)
        self.roots = [self._add(leaves, everything) for leaves in trees_of(refs)]
        self.parents = {child: k for k, node in enumerate(self.nodes) for child in node.children}
        self.leaves = {node.leaves[0]: k for k, node in enumerate(self.nodes) if not node.children}

    def downwards(self, top: int) -> Iterator[int]:
        """This node and all below it, each before its children."""
        yield top
        for child in self.nodes[top].children:
            yield from self.downwards(child)

    def _add(self, leaves: tuple[BatchRef, ...], bounds: Bounds) -> int:
        children: list[int] = []
        if len(leaves) == 1:
            (ref,) = leaves
            step_digest = ref.kept_step if ref.is_kept else self._step_digest
            below = [ref.reduction_depends(step_digest), ref.active_bytes.hex()]
        else:
            parts = min(self._fan_in, len(leaves))
            for first, end in pairwise(len(leaves) * k // parts for k in range(parts + 1)):
                before = max([bounds.before, *(_reach(ref).last for ref in leaves[:first])])
                after = min([bounds.after, *(_reach(ref).first for ref in leaves[end:])])
                children.append(self._add(leaves[first:end], Bounds(before, after)))
            below = [self.nodes[child].key for child in children]
        self.nodes.append(Node(fingerprint([below, bounds]), bounds, leaves, tuple(children)))
        return len(self.nodes) - 1


def trees_of(refs: Sequence[BatchRef]) -> list[tuple[BatchRef, ...]]:
    """The leaves of each. Epochs share no such unknown with other passes, or with another run's."""

    def family(ref: BatchRef) -> str:
        return ref.run if ref.has_epochs else ""

    trees: list[list[BatchRef]] = []
    end = _FOREVER.min
    for ref in sorted(
        (ref for ref in refs if ref.reach), key=lambda r: (family(r), _reach(r).start)
    ):
        if not trees or family(ref) != family(trees[-1][0]) or _reach(ref).start >= end:
            trees.append([])
            end = _FOREVER.min
        trees[-1].append(ref)
        end = max(end, _reach(ref).end)
    return [tuple(sorted(leaves, key=lambda ref: _reach(ref).first)) for leaves in trees]


def _reach(ref: BatchRef) -> Reach:
    assert ref.reach
    return ref.reach
