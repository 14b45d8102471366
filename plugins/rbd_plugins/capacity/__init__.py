"""How much a plant delivers: capacities, demand and the distribution of its output."""
