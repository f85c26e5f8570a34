"""The registered annealing operators. Each imports its work late, because importing Numba is slow."""

from __future__ import annotations

from pydantic import PositiveFloat

from framework import Context, FrameworkError, RouteSet, operator

from .cooling import Cooling
from .full_evaluation_reason import needs_full_evaluations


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
    if needs_full_evaluations(context):
        from .full_evaluation import anneal_in_full

        return anneal_in_full(group, context, Cooling(hot, cold), effort)
    if context.problem.transit:
        from ..redesign.annealing import redesign

        return redesign(group, context, Cooling(hot, cold), effort)
    if context.problem.service:
        from ..service.annealing import anneal_service_plans

        return anneal_service_plans(group, context, Cooling(hot, cold), effort)
    from .single_objective import anneal_group

    return anneal_group(group, context, Cooling(hot, cold), effort)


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
    if needs_full_evaluations(context, front=True):
        from .full_evaluation import anneal_front_in_full

        return anneal_front_in_full(group, context, Cooling(hot, cold), effort)
    if context.problem.transit:
        from ..redesign.annealing import redesign_front

        return redesign_front(group, context, Cooling(hot, cold), effort)
    if context.problem.service:
        from ..service.front import anneal_service_front

        return anneal_service_front(group, context, Cooling(hot, cold), effort)
    from .front_cycles import anneal_along_front

    return anneal_along_front(group, context, Cooling(hot, cold), effort)


@operator("crossover")
def route_exchange(routes: RouteSet, other: RouteSet, context: Context) -> RouteSet:
    """Try each of the other parent's routes in place of the most similar one, and keep those that help."""
    if context.problem.service or needs_full_evaluations(context):
        return routes  # Both parents are the same chain.
    from .crossover import take_better_routes

    return take_better_routes(routes, other, context)
