"""A page on this machine that goes from files to a map. It keeps an ordinary recipe, and calls the public functions."""
