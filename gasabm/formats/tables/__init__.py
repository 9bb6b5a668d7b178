"""Tables in CSV files and sheets, to and from the rows of a study."""
