"""Retrofit options, what each is worth, and the most benefit for a budget."""
