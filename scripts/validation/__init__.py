"""The models against real earthquakes, a damage survey and a country's record."""
