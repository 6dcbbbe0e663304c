"""A run's plan, made from input files or from other stores, and its batches made again."""
