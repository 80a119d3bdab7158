"""Arrays in, arrays out: hazard curves, damage rates and loss."""
