"""Readers of network files, one format a module."""

from .gmns import gmns
from .lintim import lintim
from .matrix import matrix
from .table import table
from .tntp import tntp

__all__ = ["gmns", "lintim", "matrix", "table", "tntp"]
