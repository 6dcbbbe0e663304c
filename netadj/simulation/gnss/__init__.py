"""Made-up GNSS networks, written as the files that a user would download."""
