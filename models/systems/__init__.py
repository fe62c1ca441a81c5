"""The population models of five papers, to run forward."""
