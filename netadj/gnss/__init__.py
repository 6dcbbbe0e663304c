"""GNSS carrier phase and code: their signals, their model, and batches of epochs."""
