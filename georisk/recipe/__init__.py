"""Every setting of a run, checked."""
