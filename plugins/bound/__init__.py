"""A certified lower bound on the ATT, and first networks from its linear programme. See docs/bound.md."""

from .prover import route_prices
from .start import rounded_programme

__all__ = ["rounded_programme", "route_prices"]
