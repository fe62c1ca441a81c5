"""What a fit implies for future catches."""
