"""The report of a Braess screen."""
