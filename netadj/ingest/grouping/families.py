"""Satellites that track each other are a family, and share their passes."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from netadj.arrays import Array, Bools, Ints
from netadj.ingest.links import Link
from netadj.tracking.tables import ON_GROUND


class Satellites(NamedTuple):
    """A family's passes are named after the first, its lead."""

    name: Array  # hosts come first, so that a lead is one
    lead: Ints
    alone: Bools
    # By link.
    observed: Ints
    host: Ints  # or ON_GROUND


def satellites_of(links: list[Link]) -> Satellites:
    hosts = sorted({link.host for link in links if link.host})
    names = hosts + sorted({link.satellite for link in links} - set(hosts))
    numbers = {name: number for number, name in enumerate(names)}
    observed = np.array([numbers[link.satellite] for link in links])
    host = np.array([numbers[link.host] if link.host else ON_GROUND for link in links])

    hosted = host != ON_GROUND
    edges = observed[hosted], host[hosted]
    graph = coo_array((np.ones(hosted.sum()), edges), (len(names), len(names)))
    _, family = connected_components(graph, directed=False)
    _, first_member = np.unique(family, return_index=True)
    alone = np.bincount(family)[family] == 1
    return Satellites(np.array(names), first_member[family], alone, observed, host)
