"""Why observations misfit, where the cause is a well-known one.

The final residuals tell little, since bad data drag the unknowns, or are set aside without any. So
a few of the passes that misfit are modelled once more from their a priori orbits, and each known
mistake is tried on them.
"""
