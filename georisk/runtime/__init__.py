"""The running program: its version, its threads and its progress."""
