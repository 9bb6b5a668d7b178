"""The mistakes and warnings that span several tables."""
