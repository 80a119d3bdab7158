"""Retrofit options, and what each is worth."""
