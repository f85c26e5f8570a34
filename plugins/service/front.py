"""The meme of `pareto` under a service: short annealing cycles, each aimed at its own number of buses."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from framework import Context, RouteSet, Service

from ..annealing.chain_pool import chain_starts
from ..annealing.chain_setup import ATT_ALONE
from ..annealing.cooling import Cooling
from ..annealing.slices import submit
from .chain import ServiceChain, cooling_stage
from .chain_setup import ServiceSetup, service_setup
from .chain_state import BUSES
from .fewest_buses import buses_in, kept, save_buses

_PRICE_ADAPTATION = 5
_WINDOW = 1.25  # A cycle keeps what it meets within this factor of its buses.
_NEAR_THE_END = 1.1
_STEEP_END = 1.5  # More targets go to few buses, where each bus matters most and routes are hard to change.
_FROM_POPULATION = 0.2  # The archive is finer than the population, but less varied.


def anneal_service_front(
    group: list[RouteSet], context: Context, cooling: Cooling, effort: float
) -> list[RouteSet]:
    """One cycle for each plan. The first pushes out an end of the front, each of the two in turn."""
    setup, front = service_setup(context.problem, context.penalty), _ServiceFront(context)
    group = [context.line_plan(routes) or routes for routes in group]
    attempts, starts = setup.attempts(effort, len(group)), chain_starts(group, context)

    def run(task: tuple[int, RouteSet], own: Context) -> RouteSet:
        cycle, plan = task
        if own.expired:
            return plan
        if cycle == 0 and own.generation % 4 == 1:
            plan = _cheap_end(setup, front.plans[0], own, attempts, cooling)
            fleet = min(buses_in(plan, own) * own.rng.uniform(1, _NEAR_THE_END), front.limit)
        elif cycle == 0 and own.generation % 4 == 3:
            plan, fleet = front.plans[-1], front.limit
        elif own.rng.random() < _FROM_POPULATION:
            fleet = buses_in(plan, own)
        else:
            plan, fleet = front.target(((cycle + own.rng.random()) / len(starts)) ** _STEEP_END)
        # Some cycles start hot enough to rebuild a network, others only polish it.
        warmth = own.rng.uniform(0.3, 1) if own.generation > 1 else 1
        own_cooling = Cooling(cooling.cold * (cooling.hot / cooling.cold) ** warmth, cooling.cold)
        chain, buses = ServiceChain(setup, plan, own, ATT_ALONE, fleet), buses_in(plan, own)
        aim = buses if fleet == math.inf else fleet
        chain.prices[BUSES] *= (buses / aim) ** 2  # Waiting falls as one over the buses.
        chain.watch(
            front.buses, front.atts, min(buses, aim) / _WINDOW, min(max(buses, aim) * _WINDOW, front.limit)
        )
        chain.anneal(attempts, lambda done: cooling_stage(own_cooling, done), _PRICE_ADAPTATION)
        for found in (chain.best, *chain.finds()):
            submit(found, own)
        return kept(chain.best, plan, own)

    return context.map(run, enumerate(starts))[: len(group)]


class _ServiceFront:
    """The front as it stood when the generation began."""

    def __init__(self, context: Context) -> None:
        points = context.front or ()
        self.plans = [point.routes for point in points]
        self.atts, self.buses = np.array([point.objectives for point in points]).T
        self.limit = (context.problem.service or Service()).fleet or math.inf

    def target(self, share: float) -> tuple[RouteSet, float]:
        """The buses at this share of the way along the front, by their logarithm, and the plan just below."""
        least, most = self.buses[0], self.buses[-1] if self.limit == math.inf else self.limit
        fleet = float(least * (most / least) ** share) if least else most * share
        return self.plans[max(int(np.searchsorted(self.buses, fleet, side="right")) - 1, 0)], fleet


def _cheap_end(
    setup: ServiceSetup, plan: RouteSet, context: Context, attempts: int, cooling: Cooling
) -> RouteSet:
    """Half of the attempts for each half of the search for the fewest buses."""
    for start in (0.0, 0.5):
        if not context.expired:
            progress = partial(_within_half, start)
            plan = save_buses(setup, plan, context, attempts // 2 + 1, cooling.temperature, progress)[0]
    return plan


def _within_half(start: float, done: float) -> float:
    return start + done / 2
