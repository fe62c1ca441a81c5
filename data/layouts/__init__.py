"""The layouts of other tools, one file for each."""
