"""Writing a first recipe from a look at the files."""
