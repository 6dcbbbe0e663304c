"""Made-up results for the writers."""

import numpy as np

from netadj.earth.ellipsoid import to_cartesian
from netadj.formats.parsing.atomic import text_file
from netadj.formats.sinex.contents import SinexStations
from netadj.formats.sp3_writer import Sp3Arc, Sp3Layout, sp3_epochs
from tests.formats.samples import tai

EPOCH, DAY = tai("2020-03-01T12"), 86_400 * 10**9
NAMES = ["7090", "Zürich Nord", "Zürich Süd", "<script>=1+1 %41 " * 8]


def solution(names=NAMES, moving=False):
    """Stations, and their covariance."""
    rng, count = np.random.default_rng(1), len(names)
    position = to_cartesian(np.linspace(-0.005, 1.5, count), np.linspace(-3, 3, count), 100.0)
    stations = SinexStations(
        names,
        position,
        position + rng.normal(size=(count, 3)),
        EPOCH,
        EPOCH - DAY,
        EPOCH + DAY,
        apriori_sigma=np.resize([1.0, 2.0, np.inf], (count, 3)),
        velocity=rng.normal(0, 0.01, (count, 3)) if moving else None,
    )
    root = rng.normal(0, 1e-3, (count * (6 if moving else 3),) * 2)
    return stations, root @ root.T


def write_sp3(path, arcs, wanted=None, most_states=1000):
    """Of a satellite, times a minute apart and states for each arc. Returns the layout."""
    names, first, last = map(np.array, zip(*((s, t[0], t[-1]) for s, t, _ in arcs), strict=True))
    layout = Sp3Layout(path, 60, names, first, last, wanted or {})
    with text_file(path) as write:
        write(layout.header)
        for span, numbers in layout.spans(most_states):
            parts = []
            for name, time, states in (arcs[k] for k in numbers):
                needed = np.isin(time, span.times(time[0], time[-1]))
                parts.append(Sp3Arc(name, time[needed], states[needed]))
            write(span.text(parts))
        write(layout.footer)
    return layout


def arc(start_s, end_s, radius=1.2e7):
    """Times a minute apart, and the states of a circle."""
    time = sp3_epochs(EPOCH + start_s * 10**9, EPOCH + end_s * 10**9, 60)
    turn = np.exp(5e-13j * (time - EPOCH))
    position, velocity = radius * turn, 5e-4j * radius * turn
    parts = [[0.6 * z.real, z.imag, 0.8 * z.real] for z in (position, velocity)]
    return time, np.column_stack(parts[0] + parts[1])
