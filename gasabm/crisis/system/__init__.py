"""The gas system during a run: its settings, events, stores, limits and readings."""
