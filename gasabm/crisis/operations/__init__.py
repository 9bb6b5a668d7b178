"""What the TSOs work out besides the market: line pack, cuts, and when to look again."""
