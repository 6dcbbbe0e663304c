"""A module for each force on a satellite."""
