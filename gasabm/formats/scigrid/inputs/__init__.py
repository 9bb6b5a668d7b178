"""Reads the tables of SciGRID_gas, of trade and of places."""
