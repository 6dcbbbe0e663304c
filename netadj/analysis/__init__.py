"""What is worked out from finished adjustments."""
