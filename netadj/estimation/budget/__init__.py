"""The error budget: what each considered error does to the results (ORAN, Appendix A).

An *error* is always the estimate less the truth, when the true value of the considered unknown is
one sigma above the assumed one. A *source* of scope survey has a *signed* effect. Those of narrower
scopes, the *narrow* ones, are independent from pass to pass and add up to a covariance.

    widened     a batch's reduction with a column for each considered error
    couplings   from that, the batch's pull on the survey
    survey      from the sum of all pulls, the survey's errors
    effects     from those, the errors of a batch's local unknowns, source by source
    passes      their totals
    detail      and for a few passes each source's effect, in the tables of `tables`
"""
