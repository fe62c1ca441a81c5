"""The PyMC model of a problem, and the compiled pieces that it is built from."""
