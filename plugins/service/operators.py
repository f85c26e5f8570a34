"""The registered operator. It imports its work late, because importing Numba is slow."""

from __future__ import annotations

from pydantic import PositiveInt

from framework import Context, LinePlan, RouteSet, operator


@operator("headways")
def allocate(
    routes: RouteSet, parent: LinePlan | None, context: Context, *, rounds: PositiveInt = 10
) -> tuple[float, ...] | None:
    """Give buses to the routes where they save most minutes, within the fleet and the capacity.

    Each round assigns the demand and shares the buses out anew. From a parent's headways it takes two.
    """
    from .allocation import allocated

    if context.trip_model != "optimal_strategies":
        context.announce(
            "algo.headways=allocate sets headways by optimal strategies, which this evaluator may not follow."
        )
    return allocated(routes, parent, context, rounds)


allocate.proposes_only = True  # type: ignore[attr-defined]
