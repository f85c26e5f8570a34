"""A short descent, which takes a first route set well below what construction alone gives."""

from __future__ import annotations

import math

from framework import Context, RouteSet

from .chain import Chain
from .chain_setup import chain_setup, operator_only
from .least_route_time import minimise_route_time

_TEMPERATURE = 0.1  # Not 0, at which the screen would be off.
_EFFORT = 0.25  # Of a generation.
_SHARE = 0.1  # Of the budget, at most: only one worker is busy.
_PRICE_ADAPTATION = 20


def descend(routes: RouteSet, context: Context) -> RouteSet:
    """A route set that is no worse by the run's objective."""
    setup = chain_setup(context)
    if not setup.places or context.expired:
        return routes
    attempts = max(setup.attempts(_EFFORT, 1), 1_000)
    if operator_only(context):
        return minimise_route_time(setup, routes, context, attempts, lambda _: _TEMPERATURE)[0]
    chain = Chain(setup, routes, context, context.problem.rules.max_route_time or math.inf)
    chain.anneal(
        attempts, lambda _: _TEMPERATURE / setup.demand_skew, _PRICE_ADAPTATION, context.progress() + _SHARE
    )
    return chain.best
