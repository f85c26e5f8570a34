"""The service model: optimal strategies, headways, and annealing routes and headways together."""

from ..annealing.offers import ChainOffer, kernel_obstacle, offer_chain
from .operators import allocate

__all__ = ["allocate"]

_KIND = f"{__name__}.annealing:ServiceKind"
offer_chain(ChainOffer(_KIND, lambda problem: bool(problem.service and not problem.transit), kernel_obstacle))
