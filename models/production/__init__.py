"""Surplus-production models."""
