"""From points to tracks, passes and batches, one span of time at a time."""
