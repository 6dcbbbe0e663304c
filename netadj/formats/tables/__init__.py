"""Tables as CSV or Parquet."""
