"""How well models predict data that they have not seen, and fits side by side."""
