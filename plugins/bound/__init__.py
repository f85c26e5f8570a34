"""A certified lower bound on the ATT. docs/bound.md has the proof."""

from .prover import route_prices

__all__ = ["route_prices"]
