"""What is fitted: data, a model, priors and settings."""
