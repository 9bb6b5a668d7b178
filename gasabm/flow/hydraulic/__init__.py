"""The hydraulic cores: isothermal flow of a real gas, transient and steady."""
