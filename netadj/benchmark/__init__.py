"""`netadj benchmark`: time whole commands on the user's own machines, and draw the result."""
