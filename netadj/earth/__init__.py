"""Time, Earth rotation, the ellipsoid, tides and the atmosphere."""
