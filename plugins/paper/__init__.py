"""The operators of "Designing Urban Transit Network using Memetic Algorithm"."""

from .hcls import hcls
from .intra_string import intra_string
from .k_shortest_path import k_shortest_path
from .memetic import memetic
from .yen import yen

__all__ = ["hcls", "intra_string", "k_shortest_path", "memetic", "yen"]
