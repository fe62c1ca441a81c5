"""Any table with a header: what its rows and columns hold."""
