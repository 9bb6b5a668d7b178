"""The keys that only `risk`, `standards` and `design` read."""
