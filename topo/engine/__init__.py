"""Arrays in, probabilities out: ordering, kernels, cuts, bounds and sampling."""
