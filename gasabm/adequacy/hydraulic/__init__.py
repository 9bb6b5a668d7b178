"""The gap solvers of the hydraulic cores."""
