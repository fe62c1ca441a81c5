"""Each paper's models."""
