"""Results to figures, tables and HTML."""
