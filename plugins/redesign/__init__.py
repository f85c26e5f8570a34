"""The chain that `anneal` and `anneal_front` use on a real network, or on one-way links."""

from framework import Context

from ..annealing.offers import ChainOffer, kernel_obstacle, offer_chain


def _obstacle(context: Context, front: bool) -> str | None:
    if reason := kernel_obstacle(context, front):
        return reason
    if context.problem.service and context.problem.service.capacity:
        return "on a real network or one-way links they cannot follow service.capacity"
    if context.weights and any(context.weights._replace(att=0.0)):
        return (
            "on a real network or one-way links they follow only objective=passenger and objective=operator"
        )
    return None


_KIND = f"{__name__}.annealing:RedesignKind"
offer_chain(ChainOffer(_KIND, lambda problem: bool(problem.service and problem.transit), _obstacle))
