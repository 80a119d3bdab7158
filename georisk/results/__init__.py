"""The result folder: writing it, opening it and exporting from it."""
