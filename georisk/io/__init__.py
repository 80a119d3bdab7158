"""Files as people keep them, to and from plain tables, shapes and rasters. It knows no seismology."""
