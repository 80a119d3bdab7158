"""Synthetic seismograms, and the maximum credible seismic input. Lengths are in km, and times in s."""
