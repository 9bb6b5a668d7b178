"""The report of the standards."""
