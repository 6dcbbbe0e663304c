"""The largest survey that is solved. Its Cholesky factor and covariance are dense."""

import psutil

from netadj.errors import InputError

MOST_UNKNOWNS = 24_000  # the covariance is one stored object, and S3 takes 5 GB at most


def memory_needed(unknowns: int) -> float:
    """In bytes: the covariance, its copy on the way to the store, and the sparse normals."""
    return 4 * 8.0 * unknowns**2


def check_size(unknowns: int) -> None:
    needed = memory_needed(unknowns)
    installed = psutil.virtual_memory().total
    if unknowns > MOST_UNKNOWNS or needed > installed:
        raise InputError(
            f"{unknowns:,} global parameters (three a station) would need {needed / 1e9:,.1f} GB"
            f" of memory; the limits are {MOST_UNKNOWNS:,} parameters and this machine's"
            f" {installed / 1e9:.1f} GB"
        )
