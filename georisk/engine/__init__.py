"""From one partition of buildings to its results."""
