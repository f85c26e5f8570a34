"""Which kind of chain anneals a run. Plugins offer theirs at start-up, so nothing here is slow to import."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from framework import Context, Problem


class ChainOffer(NamedTuple):
    kind: str  # Its `ChainKind`, as "module:Class". That is imported only when a run needs it.
    designs: Callable[[Problem], bool]  # Whether it is made for this sort of problem.
    obstacle: Callable[[Context, bool], str | None]  # Why it cannot follow a run, or its front, all the same.


_offers: list[ChainOffer] = []
offer_chain = _offers.append


def offered_kind(context: Context, front: bool) -> tuple[str | None, str | None]:
    """The first offered that supports the run, or else the reason why none does."""
    reason: str | None = "no installed plugin has moves for this problem"
    for offer in _offers:
        if offer.designs(context.problem) and not (reason := offer.obstacle(context, front)):
            return offer.kind, None
    return None, reason


def kernel_obstacle(context: Context, front: bool) -> str | None:
    """Why compiled moves cannot follow the run. They never steer by another model than the run's own."""
    from framework.kernels import COMPILING

    objectives, weights = context.objectives, context.weights
    if not COMPILING:
        return "NUMBA_DISABLE_JIT is set"
    if context.trip_model is None:
        return "the evaluator has a trip model of its own"
    if context.problem.constraints:
        return f"they cannot follow constraints=[{','.join(context.problem.constraints)}]"
    if front and objectives != ("passenger", "operator"):
        return f"they cannot trade off {' and '.join(objectives)}"
    if weights is None:
        reason = f"the objective '{objectives[0]}' declares no weights, and none that were tried fit it"
        return None if objectives[0] == "operator" else reason
    if min(weights.att, weights.route_time) < 0 or not any(weights):
        return f"the objective '{objectives[0]}' does not favour shorter trips and routes"
    return None
