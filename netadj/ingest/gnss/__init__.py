"""From RINEX files and products to batches of epochs."""
