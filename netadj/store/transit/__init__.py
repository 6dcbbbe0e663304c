"""What lies in the store only on its way between tasks, and is no part of a finished run."""
