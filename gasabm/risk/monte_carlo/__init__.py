"""Running a sample of crises, saving it and replaying it."""
