"""The emergency plan and its measures."""
