"""Hazard files, soil and spectra: the shaking to be expected at each building."""
