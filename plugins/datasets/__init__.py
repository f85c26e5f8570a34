"""The datasets."""

from .benchmark import benchmark
from .mandl import mandl
from .synthetic import synthetic

__all__ = ["benchmark", "mandl", "synthetic"]
