"""The Mesa agents: TSOs, shippers, authorities, customers, facilities and the Commission."""
