"""The study file: its keys, its sources of data, and the problem that they set."""
