"""The five papers' other models. Only the workbench imports this wing."""
