"""What a task computes of a batch of GNSS epochs."""
