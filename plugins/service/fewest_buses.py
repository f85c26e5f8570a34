"""Annealing for the operator under a service: the fewest buses that keep the rules."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from framework import Context, LinePlan, Metrics, RouteSet, Service

from ..annealing.chain_setup import chain_setup
from ..annealing.least_route_time import minimise_route_time
from ..annealing.slices import submit
from .allocation import bus_table
from .chain import ServiceChain, Stage
from .chain_setup import ServiceSetup
from .lines import headways_in

_NOTHING = Metrics(att=0.0, d0=0.0, d1=0.0, d2=0.0, dun=0.0, route_time=0.0)
_BY_ROUTE_TIME = 0.5  # The share of a search for whole buses that looks at the route time alone.
_TRIP_TIME = 0.02  # With a capacity, the share of the buses that a trip's whole cost counts for.
_CHEAPER = 4  # How many more moves the same time buys without passengers.
_PRICE_ADAPTATION = 3


def buses_in(plan: RouteSet, context: Context) -> float:
    return math.fsum(map(context.problem.buses, plan, headways_in(plan)))


def save_buses(
    setup: ServiceSetup,
    plan: RouteSet,
    context: Context,
    attempts: int,
    temperature: Callable[[float], float],
    progress: Callable[[float], float],
) -> tuple[RouteSet, RouteSet]:
    """The plan with the fewest buses met, and one from the end of the walk to go on from.

    `progress` gives the share done of the search from that of the attempts, and `temperature` follows it.
    """
    service = context.problem.service or Service()
    if service.capacity:
        # The riders' costs count a little, since they lead to loads that the buses can carry.
        att = _TRIP_TIME * buses_in(plan, context) / context.evaluate(plan).metrics.att
        chain = ServiceChain(setup, plan, context, _NOTHING._replace(att=att), math.inf, per_bus=1.0)
        chain.anneal(
            attempts, lambda done: Stage(temperature(progress(done)), progress(done)), _PRICE_ADAPTATION
        )
        ends = chain.best, chain.latest
    elif setup.roads.fixed == len(plan):
        ends = plan, plan
    elif not service.whole_buses or progress(0.5) < _BY_ROUTE_TIME:
        share = _BY_ROUTE_TIME if service.whole_buses else 1.0
        ends = minimise_route_time(
            chain_setup(context),
            plan,
            context,
            attempts,
            lambda done: temperature(min(progress(done) / share, 1)),
        )
    else:

        def stage(done: float) -> Stage:
            later = max(progress(done) - _BY_ROUTE_TIME, 0) / (1 - _BY_ROUTE_TIME)
            return Stage(2 * temperature(later), later)

        chain = ServiceChain(setup.at_longest_headway(), plan, context, _NOTHING, math.inf, per_bus=1.0)
        chain.anneal(_CHEAPER * attempts, stage, _PRICE_ADAPTATION)
        ends = chain.best, chain.latest
    best, latest = (kept(end if service.capacity else _sparsest(end, context), plan, context) for end in ends)
    submit(best, context)
    return best, latest


def _sparsest(routes: RouteSet, context: Context) -> LinePlan:
    """Each route with its fewest buses, at the shortest headway that these can run."""
    service = context.problem.service or Service()
    buses = bus_table(service, 2 * np.array([*map(context.problem.city.route_time, routes)]))
    return LinePlan(routes, np.array(service.headways)[buses.argmin(axis=1)])


def kept(found: RouteSet, start: RouteSet, context: Context) -> RouteSet:
    """What a chain found, unless it breaks a rule after all: a chain's loads have single precision."""
    return found if context.problem.feasible(found) else start
