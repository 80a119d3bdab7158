"""The map service. Routes parse; the packages below compute."""
