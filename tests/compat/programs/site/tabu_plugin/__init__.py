"""Tabu search for transit-framework. The operators imported here are what the package offers."""

from .search import TabuSearch
from .town import ring_town

__all__ = ["TabuSearch", "ring_town"]
