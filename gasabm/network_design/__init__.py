"""What to build, and whether building it could do harm."""
