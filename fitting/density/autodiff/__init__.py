"""Automatic differentiation inside compiled code."""
