"""What a run leaves behind, as tables and a summary."""
