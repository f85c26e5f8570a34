"""A short descent, which takes a first route set well below what construction alone gives."""

from __future__ import annotations

import math

from framework import Context, RouteSet

from . import tuning
from .chain import PlainChain
from .chain_setup import chain_setup, operator_only
from .cooling import steady
from .guided import guided_kind
from .least_route_time import route_time_chain


def descend(routes: RouteSet, context: Context) -> RouteSet:
    """A route set that is no worse by the run's objective."""
    setup, budget = chain_setup(context), context.problem.rules.max_route_time or math.inf
    if not setup.route_stops or context.expired:
        return routes
    attempts = max(round(tuning.DESCENT_EFFORT * setup.attempts), tuning.LEAST_DESCENT)
    if operator_only(context):
        saving = route_time_chain(setup, routes, context)
        saving.anneal(attempts, steady(tuning.DESCENT_TEMPERATURE))
        return saving.best
    chain = PlainChain(setup, routes, context, budget, adaptation=tuning.PRICE_ADAPTATION)
    until = context.progress() + tuning.DESCENT_SHARE
    chain.anneal(attempts, steady(tuning.DESCENT_TEMPERATURE / setup.demand_skew), until)
    return chain.best


def descend_guided(routes: RouteSet, context: Context) -> RouteSet | None:
    """The same for a user's own objective or constraint. None if the run cannot be guided."""
    if not (kind := guided_kind(routes, context)) or not kind.route_stops:
        return None
    chain = kind.chain(routes, context, kind.budget)
    chain.anneal(
        kind.attempts(tuning.DESCENT_EFFORT, 1), steady(tuning.DESCENT_TEMPERATURE / kind.extra_cooling)
    )
    return routes if context.evaluations_left < 2 else min(routes, chain.best, key=context.evaluate)
