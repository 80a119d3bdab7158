"""A made-up town to try georisk on."""
