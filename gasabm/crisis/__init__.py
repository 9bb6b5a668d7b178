"""The simulation: SimPy keeps the time, Mesa agents decide, and a flow core moves the gas."""
