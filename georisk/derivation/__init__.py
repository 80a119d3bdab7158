"""Making fragility models: from surveys, pushover, accelerograms and vibration."""
