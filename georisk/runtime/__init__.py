"""How long work is carried out: in threads, and with its progress told."""
