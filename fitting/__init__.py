"""Priors, likelihoods, sampling, projections and sensitivity."""
