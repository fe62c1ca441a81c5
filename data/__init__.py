"""Files to `Stock`: readers, validation and the bundled cases."""
