"""Drawings of simulations and exhibits."""
