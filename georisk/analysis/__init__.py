"""What is computed for a partition of buildings. Each analysis declares itself, as `protocol.py` lays down."""
