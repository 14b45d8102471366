"""Long, narrow networks, such as areas in series that share a few supports.

The decision diagram of such a system has few nodes at any level, so dynamic programming over its
levels takes the place of a tree. `layers` writes the diagram as a chain of matrices, `envelopes`
bounds the Lagrangian of all that lies before or after a level, `enumeration` lists the designs
near that bound, and `solver` repeats these with ever more care.
"""
