"""Map tiles from a result: cells when zoomed out, footprints when zoomed in."""
