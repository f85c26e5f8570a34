"""Simulated annealing and the operators built around it."""
