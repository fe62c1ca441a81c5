"""Engines, retries, convergence, and running many fits."""
