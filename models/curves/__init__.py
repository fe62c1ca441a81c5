"""Stock-recruit curves."""
