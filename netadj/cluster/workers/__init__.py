"""The processes of the workers that netadj starts."""
