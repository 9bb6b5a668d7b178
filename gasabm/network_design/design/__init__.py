"""What to build against disruptions: the two-stage model of Daghigh and others (2022), and its Pareto front."""
