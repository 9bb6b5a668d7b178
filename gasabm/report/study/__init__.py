"""A study in words, before it is run."""
