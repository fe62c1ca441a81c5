"""Forward dynamics and reference points. There are no statistics here."""
