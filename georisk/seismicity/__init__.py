"""Where earthquakes happen, and how often: source models, the hazard that they give, and years of their events."""
