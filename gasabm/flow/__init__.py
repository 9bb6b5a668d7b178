"""The cores that move the gas. They know no agents, files or clock."""
