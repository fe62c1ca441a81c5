"""Forward dynamics and reference points, in NumPy and Numba."""
