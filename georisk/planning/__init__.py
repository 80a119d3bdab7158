"""Retrofit plans: the most benefit for a budget, and how sure that is."""
