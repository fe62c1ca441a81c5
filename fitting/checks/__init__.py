"""Whether a fit can be trusted: checks on one fit, and calibration of the method."""
