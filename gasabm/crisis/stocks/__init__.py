"""The stores through a season: the stock kept for protected customers, and the operators' targets."""
