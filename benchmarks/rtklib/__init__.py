"""A day of the IGS, from compressed files to coordinates: netadj beside RTKLIB's static PPP."""
