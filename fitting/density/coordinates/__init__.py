"""The compiled sampler's coordinates. They change its speed, and never the posterior."""
