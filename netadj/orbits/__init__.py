"""Forces, the integrator and reference orbits."""
