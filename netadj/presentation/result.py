"""The results of a run, as users get them."""

from netadj.results.result import ResultFolder


class Result(ResultFolder):
    """What an adjustment wrote into `directory`. Tables are read when they are first used."""
