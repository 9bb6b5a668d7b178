"""The offers, their clearing and dispatch, and the payments."""
