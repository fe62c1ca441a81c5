"""One file for each kind of observation."""
