"""Temperatures, and the heating demand that follows from them."""
