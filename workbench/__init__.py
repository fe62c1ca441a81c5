"""A Bayesian workbench for fish stocks."""
