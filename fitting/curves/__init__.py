"""Stock-recruit curves, fitted to pairs of spawners and recruits."""
