"""The charts and maps of one run."""
