"""The objects that users get, and how they show themselves: as text, HTML, xarray and plots."""
