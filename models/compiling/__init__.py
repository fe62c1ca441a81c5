"""How equations become machine code. There is no biology here."""
