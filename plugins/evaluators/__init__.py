"""The evaluators: a compiled one, and the plain one that it is held against."""

from .compiled import compiled
from .reference import reference

__all__ = ["compiled", "reference"]
