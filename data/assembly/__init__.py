"""The series that were read, to one checked stock."""
