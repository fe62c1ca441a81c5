"""The age-structured model in full: fleets, selectivity, growth and timing."""
