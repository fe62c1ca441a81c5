"""What each column holds, from its header, its values and its neighbours."""
