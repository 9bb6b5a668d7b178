"""The results of `risk` and `compare`."""
