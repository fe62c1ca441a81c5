"""Orbits, equilibria and bifurcations of differential equations."""
