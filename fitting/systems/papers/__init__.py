"""The figures and tables of five papers, computed afresh and held against what each says."""
