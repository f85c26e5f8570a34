"""The datasets."""

from .mandl import mandl

__all__ = ["mandl"]
