"""A finished fit, and its tables."""
