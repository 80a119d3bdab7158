"""Fragility models: their file format, the built-in ones, and readers for others."""
