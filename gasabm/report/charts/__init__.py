"""Charts and maps that several reports share."""
