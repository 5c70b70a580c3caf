"""Final prices and cash settlement."""
