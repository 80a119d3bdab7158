"""Quick checks of single buildings. None of their figures enters the map's probabilities."""
