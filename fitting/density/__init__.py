"""The posterior density, as a PyMC model and in compiled form."""
