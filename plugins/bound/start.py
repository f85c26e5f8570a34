"""The initialiser of `ma_plus`, which starts from the rounded linear programme where that pays."""

from __future__ import annotations

import logging

import numpy as np
from pydantic import PositiveFloat

from framework import Context, RouteSet, operator

from ..annealing import direct_paths
from ..annealing.offers import kernel_obstacle
from . import tuning

_log = logging.getLogger("framework")


@operator("initialiser")
def rounded_programme(context: Context, *, megabytes: PositiveFloat = 900.0) -> RouteSet | None:
    """Round the bound's linear programme for half of the time, where that pays. Otherwise `direct_paths`."""
    memory = context.memory
    if "rounded" in memory:
        return context.problem.route_set(memory["rounded"])
    routes = direct_paths(context)
    if routes is None or context.generation or not _pays(context):
        return routes
    from .rounding import roundings

    _log.info("Rounding a linear programme for the first networks, in half of the time.")
    context.evaluate(routes)  # So that an interrupted run has a result.
    try:
        rounded = roundings(context, int(megabytes * 1e6))
    except MemoryError:
        rounded = []
    if not (rounded or context.expired):
        _log.info("That gave no network within the time and memory, so the search starts from direct paths.")
    routes = min([routes, *rounded], key=context.evaluate)
    memory["rounded"] = routes
    return routes


def _pays(context: Context) -> bool:
    """The programme knows the ATT of direct trips, and of the rules only the routes' number and stops."""
    from framework.kernels import is_street_network, zones_of

    problem, weights = context.problem, context.weights
    if not context.timed or context.algo.front or problem.service or problem.start or not context.penalty.p1:
        return False
    rules, city = problem.rules, problem.city
    if rules.max_route_time or rules.max_minutes or weights is None or any(weights[1:]):
        return False
    free, stops, zones = rules.routes - len(rules.fixed), min(rules.max_stops, city.size), len(zones_of(city))
    return (
        free * stops >= tuning.LEAST_ROUTE_STOPS
        and rules.routes * stops * (stops - 1) >= tuning.LEAST_RIDES_A_PAIR * zones * (zones - 1)
        and context.penalty.p1 <= tuning.MOST_PENALTY * city.times[np.isfinite(city.times)].mean()
        and free * free * stops <= tuning.WORK_A_SECOND * context.seconds_left
        and city.size**3 <= tuning.CUBE_A_SECOND * context.seconds_left
        and not is_street_network(city)
        and not kernel_obstacle(context, front=False)
    )


rounded_programme.yields_to_today = True  # type: ignore[attr-defined]
