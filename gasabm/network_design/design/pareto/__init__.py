"""The search for the Pareto front: it solves the model, appraises each design, and says what none can meet."""
