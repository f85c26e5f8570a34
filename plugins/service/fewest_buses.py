"""Chains for the operator under a service: the fewest buses that keep the rules."""

from __future__ import annotations

import math

import numpy as np

from framework import Context, LinePlan, Metrics, RouteSet, Service

from ..annealing.chain_setup import chain_setup
from ..annealing.cooling import Cooling, Schedule
from ..annealing.interface import Chain, spending
from ..annealing.least_route_time import route_time_chain
from . import tuning
from .allocation import bus_table
from .chain import ServiceChain
from .chain_setup import ServiceSetup

_NOTHING = Metrics(att=0.0, d0=0.0, d1=0.0, d2=0.0, dun=0.0, route_time=0.0)


def fewest_buses_chain(setup: ServiceSetup, plan: RouteSet, context: Context) -> Chain:
    if not (context.problem.service or Service()).capacity:
        return _ChainWithoutRiders(setup, plan, context)
    # The riders' costs count a little, since they lead to loads that the buses can carry.
    att = tuning.ATT_SHARE * spending(plan, context.problem) / context.evaluate(plan).metrics.att
    return _counting_buses(setup, plan, context, _NOTHING._replace(att=att))


def _counting_buses(setup: ServiceSetup, plan: RouteSet, context: Context, weights: Metrics) -> Chain:
    return ServiceChain(setup, plan, context, weights, math.inf, tuning.SAVING_PRICE_ADAPTATION, per_bus=1.0)


class _ChainWithoutRiders(Chain):
    """One cooling lowers the route time. If buses are whole, a second one then lowers their number."""

    best: RouteSet = ()
    latest: RouteSet = ()

    def __init__(self, setup: ServiceSetup, plan: RouteSet, context: Context) -> None:
        self._setup, self._context, self._service = setup, context, context.problem.service or Service()
        self.best = self.latest = self._sparsest(plan, plan)

    def anneal(self, attempts: int, schedule: Schedule) -> None:
        setup, context, (cooling, progress) = self._setup, self._context, schedule
        if setup.roads.fixed == len(self.latest):
            return
        turn = tuning.BY_ROUTE_TIME if self._service.whole_buses else 1.0
        # The share of these attempts that comes before the turn.
        early = float(np.interp(turn, (progress(0), progress(1)), (0, 1)))

        def before_turn(done: float) -> float:
            return min(progress(early * done) / turn, 1)

        def after_turn(done: float) -> float:
            return max(progress(early + (1 - early) * done) - turn, 0) / (1 - turn)

        if count := round(early * attempts):
            chain = route_time_chain(chain_setup(context), self.latest, context)
            self._follow(chain, count, Schedule(cooling, before_turn))
        if count < attempts and not context.expired:
            chain = _counting_buses(setup.at_longest_headway(), self.best, context, _NOTHING)
            hotter = Cooling(*(tuning.WHOLE_BUS_HEAT * temperature for temperature in cooling))
            self._follow(chain, tuning.WHOLE_BUS_EFFORT * (attempts - count), Schedule(hotter, after_turn))

    def _follow(self, chain: Chain, attempts: int, schedule: Schedule) -> None:
        chain.anneal(attempts, schedule)
        self.best, self.latest = (self._sparsest(end, self.latest) for end in (chain.best, chain.latest))

    def _sparsest(self, routes: RouteSet, otherwise: RouteSet) -> RouteSet:
        """Each route with its fewest buses, at the shortest headway that these can run, if that fits."""
        problem = self._context.problem
        buses = bus_table(self._service, 2 * np.array([*map(problem.city.route_time, routes)]))
        plan = LinePlan(routes, np.array(self._service.headways)[buses.argmin(axis=1)])
        return plan if problem.feasible(plan) else otherwise
