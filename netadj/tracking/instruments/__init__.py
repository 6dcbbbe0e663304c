"""A module for each instrument, with the kinds of observation that it makes."""
