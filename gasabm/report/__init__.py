"""Results for people: files, a story for the terminal, and an offline page."""
