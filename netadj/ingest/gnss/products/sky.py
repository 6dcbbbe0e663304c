"""A day's orbits, clocks and code biases, from all the products."""

from collections.abc import Iterable, Sequence

from netadj.arrays import Ints
from netadj.gnss.sky import Convention, Sky
from netadj.gnss.systems import System
from netadj.ingest.gnss.products.biases import day_biases
from netadj.ingest.gnss.products.clocks import day_clocks
from netadj.ingest.gnss.products.orbits import day_orbits
from netadj.ingest.gnss.products.records import Product
from netadj.notes import Notes


def sky_of(
    products: Iterable[Product], epochs: Ints, systems: Sequence[System], notes: Notes
) -> Sky:
    """`epochs` ascend. It has the satellites of `systems` that have an orbit at any of them."""
    sources = [source for product in products for source in product.sources]
    orbits = day_orbits(sources, epochs, systems, notes)
    clocks = day_clocks(sources, orbits, epochs, notes)
    origins = dict.fromkeys(source.origin for source in orbits.sources + clocks.sources)
    return Sky(
        epochs,
        orbits.satellites,
        *orbits.motion,
        clock_m=clocks.offset_m,
        clock_is_given=clocks.is_given,
        code_biases_m=day_biases(sources, orbits.satellites, epochs, notes),
        conventions=tuple(Convention(o.file, o.frame, o.antenna_model) for o in origins),
    )
