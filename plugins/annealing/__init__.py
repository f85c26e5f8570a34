"""Simulated annealing and the operators built around it."""

from .anneal import anneal
from .anneal_front import anneal_front
from .direct_paths import direct_paths
from .route_exchange import route_exchange

__all__ = ["anneal", "anneal_front", "direct_paths", "route_exchange"]
