"""Simulated annealing and the operators built around it."""

from .direct_paths import direct_paths
from .operators import anneal, anneal_front, route_exchange

__all__ = ["anneal", "anneal_front", "direct_paths", "route_exchange"]
