"""Systems that are fitted to data, or driven by a fitted stock."""
