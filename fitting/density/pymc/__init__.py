"""The PyMC model. PyMC is slow to import, so import this only where it is used."""
