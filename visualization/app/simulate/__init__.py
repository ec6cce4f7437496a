"""The Simulate page: one run to watch, and many to count."""
