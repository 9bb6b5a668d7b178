"""The gap solver of the fair core, which clears the market in one pass."""
