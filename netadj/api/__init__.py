"""The public functions. `netadj` itself offers them, and is where users find them."""
