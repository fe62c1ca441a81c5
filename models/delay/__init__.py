"""The delay-difference model: survivors plus recruits."""
