"""Ordinary differential equations, and the analysis that they all share."""
