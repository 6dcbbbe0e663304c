"""Ingest as tasks: hash the files, read them in pieces, and group spans of time into batches."""
