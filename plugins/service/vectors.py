"""Two constants of `strategies`, for the files that still import them from here."""

from .strategies import LANES, NEVER

__all__ = ["LANES", "NEVER"]
