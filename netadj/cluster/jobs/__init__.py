"""The jobs of a cluster file: starting them on a queue, on hosts or in pods, and keeping them."""
