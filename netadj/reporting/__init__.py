"""The HTML report, and the commands that end by writing it."""
