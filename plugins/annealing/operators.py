"""The registered annealing operators. Each imports its work late, because importing Numba is slow."""

from __future__ import annotations

from pkgutil import resolve_name

from pydantic import PositiveFloat

from framework import Context, FrameworkError, RouteSet, operator

from .cooling import Cooling
from .offers import ChainOffer, kernel_obstacle, offer_chain, offered_kind

offer_chain(
    ChainOffer(f"{__package__}.plain:PlainKind", lambda problem: not problem.service, kernel_obstacle)
)


@operator("meme")
def anneal(
    group: list[RouteSet],
    context: Context,
    *,
    hot: PositiveFloat = 1.5,
    cold: PositiveFloat = 0.2,
    effort: PositiveFloat = 1.0,
) -> list[RouteSet]:
    """Simulated annealing on the incremental evaluator, cooling over the run's whole budget.

    A budget that is far more than the instance needs is spent on several coolings.
    `hot` and `cold` are in units derived from the instance. `effort` scales the moves of a generation.
    """
    return _drive(group, context, Cooling(hot, cold), effort, front=False)


@operator("meme")
def anneal_front(
    group: list[RouteSet],
    context: Context,
    *,
    hot: PositiveFloat = 1.0,
    cold: PositiveFloat = 0.1,
    effort: PositiveFloat = 12.0,
) -> list[RouteSet]:
    """Anneal each route set under a route time near its own, and push out both ends of the front.

    The non-dominated route sets met on the way go to the run's archive.
    """
    if not context.front:
        raise FrameworkError("anneal_front needs a bundle that keeps a front. Set algo.front=true.")
    return _drive(group, context, Cooling(hot, cold), effort, front=True)


def _drive(
    group: list[RouteSet], context: Context, cooling: Cooling, effort: float, front: bool
) -> list[RouteSet]:
    from .front_cycles import anneal_along_front
    from .full_evaluation import EvaluatedKind
    from .guided import guided_kind
    from .single_objective import anneal_group

    if not (plans := [context.line_plan(routes) or routes for routes in group]):
        return group
    name, reason = offered_kind(context, front)
    if name:
        kind = resolve_name(name)(context, front, plans[0])
    elif front or not (kind := guided_kind(plans[0], context)):
        if context.expired:  # It may have run out while a guide was learnt.
            return group
        context.announce(f"Annealing on full evaluations, which is slower than the compiled moves: {reason}.")
        kind = EvaluatedKind(context, front, plans[0])
    driver = anneal_along_front if front else anneal_group
    return driver(kind, plans, context, cooling, effort) if kind.route_stops else group


@operator("crossover")
def route_exchange(routes: RouteSet, other: RouteSet, context: Context) -> RouteSet:
    """Try each of the other parent's routes in place of the most similar one, and keep those that help."""
    if context.problem.service or kernel_obstacle(context, front=False):
        return routes  # Only the plain chain can try whole routes.
    from .crossover import take_better_routes

    return take_better_routes(routes, other, context)
