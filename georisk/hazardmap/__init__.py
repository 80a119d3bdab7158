"""`georisk hazard`: curves and maps from a source model, on a grid or at sites."""
