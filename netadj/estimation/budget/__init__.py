"""The error budget: what each considered error does to the results."""
