"""Figures of simulations, and the page of the papers."""
