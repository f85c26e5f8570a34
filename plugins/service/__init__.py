"""The service model: optimal strategies, headways, and annealing routes and headways together."""

from .operators import allocate

__all__ = ["allocate"]
