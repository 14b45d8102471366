"""The plant as it is run: shared crews, shutdowns, and the simulation of whole histories."""
