"""The unknowns common to all passes: stations, their priors and the datum."""
