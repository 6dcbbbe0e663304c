"""From passes and a point of linearisation to observation equations."""
