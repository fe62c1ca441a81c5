"""Prior distributions, their defaults, and the covariates and regimes that shift the process error."""
