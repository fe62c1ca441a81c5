"""Cells as text, and as numbers and times."""
