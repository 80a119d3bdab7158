"""Masonry as an equivalent frame of piers and spandrels. Units are kN, m, t and s."""
