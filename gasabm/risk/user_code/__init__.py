"""The user's agents and kinds of measure in a study of many runs."""
