"""Made-up results for the writers."""

import numpy as np

from netadj.earth.ellipsoid import to_cartesian
from netadj.formats.sinex.writer import SinexStations
from netadj.formats.sp3_writer import sp3_epochs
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


def arc(start_s, end_s, radius=1.2e7):
    """Times a minute apart, and the states of a circle."""
    time = sp3_epochs(EPOCH + start_s * 10**9, EPOCH + end_s * 10**9, 60)
    turn = np.exp(5e-13j * (time - EPOCH))
    position, velocity = radius * turn, 5e-4j * radius * turn
    parts = [[0.6 * z.real, z.imag, 0.8 * z.real] for z in (position, velocity)]
    return time, np.column_stack(parts[0] + parts[1])
