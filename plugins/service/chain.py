"""An annealing chain on a service as Python sees it: set up from a line plan, advanced in short slices."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from framework import Context, LinePlan, Metrics, RouteSet
from framework.kernels import Array, aligned, empty_snapshots, routes_in, solution_of, workspace_for

from ..annealing.cooling import Cooling
from ..annealing.slices import slices
from .chain_setup import ServiceSetup
from .chain_state import (
    BEST_PLAN,
    BUSES,
    FIRST_BAND,
    LATEST_PLAN,
    OVERLOAD,
    ROUTE_TIME,
    ServiceGoal,
    ServiceRecord,
    ServiceState,
)
from .lines import headways_in
from .metropolis import anneal_service, lay_out
from .running_costs import LOG_ENTRY, RunningCosts
from .running_lines import CHANGES, RunningLines, empty_lines
from .running_loads import WAITED, RunningLoads
from .strategies import Choices
from .vectors import LANES, NEVER

_WITHIN = 1 + 1e-10  # Sums of fractions may pass a limit by rounding, which the rule check allows.
# The unit of temperature, in the passengers' losses along a route and in what the buses for one link cost.
_PER_TRANSFER_LOSS, _PER_LINK = 0.036, 0.08
_UNCHECKED = 2.2  # Estimates miss how people would adapt, so they make moves look worse.
_PRICE_RANGE = 1e-3, 1e4  # As multiples of the first guess.


class Stage(NamedTuple):
    temperature: float  # In units that follow from the instance.
    rounding: float  # From 0 to 1: how much of the rounding to whole buses the chain sees.


def cooling_stage(cooling: Cooling, progress: float) -> Stage:
    return Stage(cooling.temperature(progress), min(1.15 * progress, 1.0))


class ServiceChain:
    """A walk from one line plan, which stays near or under `fleet` buses and the problem's other limits.

    It minimises the metrics by their `weights`, plus `per_bus` for each bus.
    """

    def __init__(
        self,
        setup: ServiceSetup,
        plan: RouteSet,
        context: Context,
        weights: Metrics,
        fleet: float,
        per_bus: float = 0.0,
    ) -> None:
        self._setup, self._context, self._start = setup, context, plan
        self._solution = solution_of(plan, setup.problem.city.size, setup.roads.max_stops)
        self._workspace = workspace_for(setup.roads, context.rng)
        self._goal = goal = _goal(setup, weights, fleet, per_bus)
        lines = empty_lines(len(plan), setup.roads)
        lines.headway[: len(plan)] = np.abs(
            np.subtract.outer(headways_in(plan), setup.rules.headways)
        ).argmin(1)
        record = ServiceRecord(
            np.array([0.0, math.inf, 2.0, 0.0]),
            np.zeros(3),
            np.zeros(3),
            *self._snapshots(FIRST_BAND),
            np.zeros(0),
            np.zeros((2, max(setup.problem.city.size, len(plan))), np.int32),
        )
        costs, riders = _costs(setup, lines, goal), _riders(setup, lines)
        self._now = ServiceState(setup.rules, setup.demand, lines, costs, riders, record)
        lay_out(setup.roads, self._solution, self._now, goal)
        self._scale, self._guess = self._scales(weights)
        self.prices = record.prices
        self.prices[:] = self._guess

    @property
    def best(self) -> RouteSet:
        """The best plan met within the limits, or else the start."""
        return self._kept(BEST_PLAN)

    @property
    def latest(self) -> RouteSet:
        """The last plan met within the limits, or else the start."""
        return self._kept(LATEST_PLAN)

    def anneal(self, attempts: int, stage: Callable[[float], Stage], adaptation: float) -> None:
        """`stage` is given the share of the attempts that are done.

        A price can change by a factor of e to the power `adaptation`.
        """
        setup, step = self._setup, min(adaptation / attempts, 0.01)
        for count, done in slices(attempts, setup.slice, self._context):
            temperature, rounding = stage(done)
            np.clip(self.prices, *np.outer(_PRICE_RANGE, self._guess), out=self.prices)
            goal = self._goal._replace(price_step=step, rounding=float(rounding))
            working = self._solution, self._workspace, self._now, goal, setup.mix
            self._context.count(
                anneal_service(setup.roads, setup.paths, *working, count, temperature * self._scale)
            )

    def watch(self, buses: Array, values: Array, least: float, most: float) -> None:
        """From now on keep what beats this front, between two numbers of buses."""
        band = self._setup.band
        first = (
            math.log(least or 1e-3) - band * self._context.rng.random()
        )  # So that no two points always share a band.
        tops = np.exp(
            first + band * np.arange(max(math.ceil((math.log(most or 1e-3) - first) / band), 0) + 1)
        )
        front = np.append(math.inf, values * (1 - 1e-6))[np.searchsorted(buses, tops * _WITHIN, side="right")]
        self._goal, self._known = self._goal._replace(first_band=first, band=band), front.copy()
        routes, headways = self._snapshots(FIRST_BAND + len(front))
        routes[:FIRST_BAND], headways[:FIRST_BAND] = self._now.record.routes, self._now.record.headways
        record = self._now.record._replace(front=front, routes=routes, headways=headways)
        self._now = self._now._replace(record=record)

    def finds(self) -> Iterator[RouteSet]:
        """The plans that `watch` kept, less those that a cheaper one has since beaten."""
        front = self._now.record.front
        standing = (front < np.append(math.inf, front[:-1])) & (front < self._known)
        return map(self._kept, (FIRST_BAND + np.flatnonzero(standing)).tolist())

    def _scales(self, weights: Metrics) -> tuple[float, Array]:
        """The unit of temperature, and first guesses at the prices.

        At the best headways, one per cent more buses save one per cent of the waiting.
        """
        setup, goal, used = self._setup, self._goal, self._now.record.used
        stops = self._solution.length[:-2]
        waiting = weights.att * self._now.riders.shares[WAITED]
        losses = setup.transfer_loss(weights) * float(stops.mean())
        spent = waiting * (goal.limits[BUSES] < math.inf) + goal.costs @ used[:OVERLOAD]
        worth, guess = max(waiting, spent, losses * len(stops)), np.zeros(3)
        guess[BUSES] = worth / (used[BUSES] or 1) * (goal.limits[BUSES] < math.inf)
        guess[ROUTE_TIME] = 0.1 * worth / (used[ROUTE_TIME] or 1) * (goal.limits[ROUTE_TIME] < math.inf)
        guess[OVERLOAD] = 2 * worth / (used[BUSES] or 1) * bool(setup.rules.places)
        unit = _PER_TRANSFER_LOSS * losses + _PER_LINK * spent / stops.sum()
        return float(unit * (_UNCHECKED if weights.att and not goal.checked else 1)), guess

    def _snapshots(self, count: int) -> tuple[Array, Array]:
        return empty_snapshots(self._solution, count), np.zeros((count, len(self._start)), np.int32)

    def _kept(self, place: int) -> RouteSet:
        routes, headways = self._now.record.routes[place], self._now.record.headways[place]
        return (
            LinePlan(routes_in(routes), self._setup.rules.headways[headways]) if routes[0, 0] else self._start
        )


def _goal(setup: ServiceSetup, weights: Metrics, fleet: float, per_bus: float) -> ServiceGoal:
    shares, rules = (
        100 * np.array([weights.d0, weights.d1, weights.d2, weights.dun], float),
        setup.problem.rules,
    )
    by_riders = bool(shares.any() or setup.rules.places)
    return ServiceGoal(
        att=float(weights.att),
        shares=shares,
        costs=np.array([per_bus, weights.route_time], float),
        limits=np.array([fleet, rules.max_route_time or math.inf, 0]) * _WITHIN,
        by_riders=by_riders,
        checked=bool(setup.rules.places or (setup.small and (by_riders or weights.att))),
        precision=0.0
        if setup.rules.places or not weights.att
        else (0.02 if by_riders else 1.0) / weights.att,
        recount=max(rules.routes // 3, 8),
        price_step=0.0,
        rounding=1.0,
        first_band=0.0,
        band=1.0,
    )


def _costs(setup: ServiceSetup, lines: RunningLines, goal: ServiceGoal) -> RunningCosts:
    (layers, stops), blocks, sides = setup.demand.penalties.shape, len(setup.demand.trips), 1 + goal.checked
    entries = blocks * (layers + 1) * min(stops, 2 * CHANGES * setup.roads.max_stops)
    return RunningCosts(
        wait=aligned((sides, blocks, layers, stops, LANES), NEVER, np.float32),
        after=aligned((sides, blocks, layers, stops, LANES), NEVER, np.float32),
        rides=aligned((sides, blocks, layers, len(lines.row_of_call), LANES), NEVER, np.float32),
        att=np.zeros((sides, blocks)),
        side=np.zeros(blocks, np.int64),
        moved=np.zeros(blocks, np.bool_),
        unrest=np.zeros(blocks),
        changing=aligned((blocks, stops, LANES), 0, np.float32),
        imbalance=aligned((stops, LANES), 0, np.float32),
        logged=np.zeros(1, np.int64),
        log=np.zeros(entries, LOG_ENTRY),
        saved=aligned((3 * entries, LANES), 0, np.float32),
        reaches=np.zeros((blocks, len(lines.rows)), np.uint16),
    )


def _riders(setup: ServiceSetup, lines: RunningLines) -> RunningLoads:
    visits, stops, limited = len(lines.table.visits), setup.problem.city.size, bool(setup.rules.places)
    choices = Choices(*(np.zeros(count, np.uint16) for count in (visits, visits, len(lines.row_of_call))))
    headway, queue, alighting, loads = (
        aligned((count, LANES), 0, np.float32) for count in (stops, stops, stops, visits * limited)
    )
    peak, shares = np.zeros(len(lines.rows)), np.zeros(WAITED + 1)
    return RunningLoads(choices, headway, queue, alighting, loads, peak, shares, 1e-7 if limited else 0.03)
