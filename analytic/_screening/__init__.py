"""Bodies in an electrolyte: the linear Poisson-Boltzmann equation outside."""
