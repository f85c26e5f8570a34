"""Chains for the operator alone: the least route time that keeps the rules."""

from __future__ import annotations

import math

from framework import Context, RouteSet
from framework.kernels import FeasibilitySearch, MoveMix

from . import tuning
from .chain import PlainChain
from .chain_setup import ChainSetup
from .cooling import Schedule
from .interface import Chain, spending
from .slices import slices

_MIX = MoveMix(**tuning.SAVING_MIX)


def route_time_chain(setup: ChainSetup, routes: RouteSet, context: Context) -> Chain:
    if setup.paths is None:
        return _MeshChain(setup, routes, context)
    # The moves for a mesh change a few stops, and cannot take a route to another street.
    chain = PlainChain(setup, routes, context, math.inf)
    chain.put_route_time_first()
    return chain


class _MeshChain(Chain):
    """It ignores the passengers, and may pass through route sets that break rules."""

    best: RouteSet = ()
    latest: RouteSet = ()

    def __init__(self, setup: ChainSetup, routes: RouteSet, context: Context) -> None:
        self._setup, self._context, self.best, self.latest = setup, context, routes, routes

    def anneal(self, attempts: int, schedule: Schedule) -> None:
        setup, context, attempts = self._setup, self._context, attempts * tuning.SAVING_EFFORT
        search = FeasibilitySearch(setup.roads, self.latest, context.rng, budget=0, rule_penalty=setup.link)
        best = latest = (spending(tuple(self.latest), setup.problem), self.latest)
        unit, infeasible_for, ending = tuning.SAVING_TEMPERATURE * setup.link, 0, False
        for count, done in slices(attempts, setup.slice, context):
            search.forget()
            context.count(search.anneal(count, unit * schedule.temperature(done), _MIX))
            infeasible_for += count
            if found := search.best:
                best, infeasible_for = min(best, (search.best_minutes, found)), 0
                latest = min(latest, (search.best_minutes, found)) if ending else (search.best_minutes, found)
                ending = done > tuning.ENDING_FROM
            elif infeasible_for > tuning.PATIENCE * attempts:
                # Its own penalty rises too slowly where dropping one remote stop saves many links' worth.
                search.raise_penalty(tuning.PENALTY_RISE)
        self.best, self.latest = best[1], latest[1] if setup.problem.feasible(latest[1]) else best[1]
