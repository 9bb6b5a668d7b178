"""The web server of a rehearsal, and its page."""
