"""Uncertain data: the spread of an answer, and the design that is best on average."""
