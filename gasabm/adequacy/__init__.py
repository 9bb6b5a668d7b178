"""How large the supply gap is, and what closes it. Each kind of core has a gap solver."""
