"""The network: its nodes, links, sources and exits, and the gas in it."""
