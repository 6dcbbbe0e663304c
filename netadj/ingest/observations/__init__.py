"""From observation files of every format to points in order of time."""
