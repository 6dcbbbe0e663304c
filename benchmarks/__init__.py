"""Measurements of netadj's speed and memory, alone and beside other programs."""
