"""What the HTML report shows of the tables that grow with the passes, in a form that adds up.

A tally is made of a piece of a table: by a task, of the rows that it has just made, or by `netadj
report`, of those that it reads. Its size is bounded, and but for rounding a sum of tallies does
not depend on where the pieces end.
"""
