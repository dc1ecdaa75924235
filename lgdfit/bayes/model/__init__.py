"""The Bayesian models: from standard normal scores to parameters and a log likelihood."""
