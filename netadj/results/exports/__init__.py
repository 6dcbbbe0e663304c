"""A finished adjustment in other programs' formats."""
