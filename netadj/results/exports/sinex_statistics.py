"""SOLUTION/STATISTICS of a solution whose sigmas follow from the weights, unscaled."""

from netadj.formats.sinex.vocabulary import FREEDOM, OBSERVATIONS, RESIDUAL_SQUARES, VARIANCE_FACTOR


def solution_statistics(used: int, freedom: int, sigma0: float | None) -> dict[str, float]:
    statistics = {OBSERVATIONS: used, FREEDOM: freedom, VARIANCE_FACTOR: 1.0}
    if sigma0 is not None:
        statistics[RESIDUAL_SQUARES] = sigma0**2 * freedom
    return statistics
