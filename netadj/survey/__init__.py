"""The unknowns that all passes share: their names, first values and datum."""
