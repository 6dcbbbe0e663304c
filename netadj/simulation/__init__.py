"""Made-up networks with known truth."""
