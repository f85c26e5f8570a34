"""Readers of network files, one format a module."""

from .lintim import lintim
from .matrix import matrix
from .table import table
from .tntp import tntp

__all__ = ["lintim", "matrix", "table", "tntp"]
