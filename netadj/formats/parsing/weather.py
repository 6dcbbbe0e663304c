"""The weather that a station on Earth can have. Anything else is a fault or a wrong unit."""

PRESSURE_HPA = (300.0, 1200.0)
TEMPERATURE_K = (170.0, 350.0)
HUMIDITY_PERCENT = (0.0, 105.0)  # sensors read a little over 100 in fog
