"""What a finished run gives: its tables, its summary and its exports."""
