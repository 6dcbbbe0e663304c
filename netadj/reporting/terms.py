"""What geodesists call the error terms whose keys do not say it."""

from netadj.results.overview.histories import ZENITH_DELAY

NAMED_TERMS = {"zero_set": "range bias", "timing": "time bias"}


def term_text(term: str, scope: str) -> str:
    """The key stays beside the name, since the project file and the tables have that.

    >>> term_text("zero_set", "track"), term_text("drift", "pass")
    ('range bias (zero_set)', 'drift')
    """
    if term == ZENITH_DELAY:
        return "zenith delay"
    if term == "zero_set" and scope == "segment":  # which is new after each loss of lock
        return f"ambiguity or range bias ({term})"
    return f"{NAMED_TERMS[term]} ({term})" if term in NAMED_TERMS else term
