"""The sections of a report. Each has its figures and tables in NAME.py, and its text in NAME.html."""
