"""Monte Carlo error rates, the paper's baselines, and its figures."""
