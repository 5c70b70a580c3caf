"""Settlement prices, quotations and fixings."""
