"""The papers' figures, tables and claims, computed afresh."""
