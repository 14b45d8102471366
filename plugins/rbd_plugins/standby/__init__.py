"""Spares that wait to be switched in."""
