"""A result's buildings in other formats."""
