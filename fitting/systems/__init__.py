"""Systems that take their parameters from a posterior, or from observed series."""
