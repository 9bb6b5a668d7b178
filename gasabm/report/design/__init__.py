"""The report of a resilient design."""
