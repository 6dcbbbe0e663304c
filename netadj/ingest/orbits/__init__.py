"""The a priori orbit of each pass, and the forces on it."""
