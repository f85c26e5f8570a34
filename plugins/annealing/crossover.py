"""The crossover of `ma_plus`."""

from __future__ import annotations

import math

import numpy as np

from framework import Context, Route, RouteSet

from .chain import PlainChain
from .chain_setup import chain_setup, operator_only


def take_better_routes(routes: RouteSet, other: RouteSet, context: Context) -> RouteSet:
    """The route set with those of the other's routes that improve it."""
    setup, offers = chain_setup(context), _offers(routes, other, context)
    if not offers or operator_only(context) or context.expired:
        return routes
    context.rng.shuffle(offers)
    chain = PlainChain(setup, routes, context, context.problem.rules.max_route_time or math.inf)
    chain.take_better(offers)
    return chain.best


def _offers(routes: RouteSet, other: RouteSet, context: Context) -> list[tuple[int, Route]]:
    """The other parent's routes that are new, each with the row of the free route that it overlaps most."""
    fixed, known = len(context.problem.rules.fixed), {*routes, *(route[::-1] for route in routes)}
    new = [route for route in other if route not in known]
    if not new:
        return []
    serves = np.zeros((context.problem.city.size, len(routes)), np.int16)
    for row, route in enumerate(routes):
        serves[route, row] = 1
    return [(fixed + int(serves[route, fixed:].sum(axis=0).argmax()), route) for route in new]
