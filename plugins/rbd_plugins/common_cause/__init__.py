"""Failures that strike several units at once."""
