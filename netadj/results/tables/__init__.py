"""The result tables: their columns, the sums that they show, and their files."""
