"""What is drawn for each run."""
