"""SINEX: stations, models and normal equations."""
