"""The keys of a study file that steer a fit and the later steps."""
