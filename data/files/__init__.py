"""Workbooks, R's files and data frames to grids of cells."""
