"""The fair core: capacities, tiers of priority, and equal shares within a tier."""
