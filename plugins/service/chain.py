"""An annealing chain on a service as Python sees it: set up from a line plan, advanced in short slices."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from framework import Context, LinePlan, Metrics, RouteSet
from framework.kernels import Array, aligned, empty_snapshots, routes_in, solution_of, workspace_for

from ..annealing.cooling import Schedule
from ..annealing.front_targets import FrontTargets
from ..annealing.interface import Chain
from ..annealing.slices import slices
from ..annealing.tuning import MOST_PRICE_STEP
from . import tuning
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
from .strategies import LANES, NEVER, Choices

_WITHIN = 1 + 1e-10  # Sums of fractions may pass a limit by rounding, which the rule check allows.
_NEARLY_NO_BUS = 1e-3  # Stands in for 0, which has no logarithm.


class ServiceChain(Chain):
    """A search from one line plan, which stays near or under `fleet` buses and the problem's other limits.

    It minimises the metrics by their `weights`, plus `per_bus` for each bus.
    Each limit has a price, whose logarithm can change by `adaptation`.
    """

    def __init__(
        self,
        setup: ServiceSetup,
        plan: RouteSet,
        context: Context,
        weights: Metrics,
        fleet: float,
        adaptation: float,
        per_bus: float = 0.0,
    ) -> None:
        self._setup, self._context, self._start, self._adaptation = setup, context, plan, adaptation
        self._solution = solution_of(plan, setup.problem.city.size, setup.roads.max_stops)
        self._workspace = workspace_for(setup.roads, context.rng)
        self._goal = goal = _goal(setup, weights, fleet, per_bus)
        lines = empty_lines(len(plan), setup.roads)
        lines.headway[: len(plan)] = np.abs(
            np.subtract.outer(headways_in(plan), setup.rules.headways)
        ).argmin(1)
        record = ServiceRecord(
            np.array([0.0, math.inf, tuning.FIRST_MARGIN, 0.0]),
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
        self.prices, self._known = record.prices, record.front
        self.prices[:] = self._guess

    @property
    def best(self) -> RouteSet:
        """The best plan met within the limits, or else the start."""
        return self._kept(BEST_PLAN)

    @property
    def latest(self) -> RouteSet:
        """The last plan met within the limits, or else the start."""
        return self._kept(LATEST_PLAN)

    def anneal(self, attempts: int, schedule: Schedule) -> None:
        setup, step = self._setup, min(self._adaptation / attempts, MOST_PRICE_STEP)
        for count, done in slices(attempts, setup.slice, self._context):
            progress = schedule.progress(done)
            np.clip(self.prices, *np.outer(tuning.PRICE_RANGE, self._guess), out=self.prices)
            goal = self._goal._replace(price_step=step, rounding=min(tuning.ROUNDING_RATE * progress, 1.0))
            working = self._solution, self._workspace, self._now, goal, setup.mix
            temperature = schedule.cooling.temperature(progress) * self._scale
            self._context.count(anneal_service(setup.roads, setup.paths, *working, count, temperature))

    def lesson(self) -> Array:
        return self.prices

    def collect_front(self, front: FrontTargets, least: float, most: float) -> None:
        """From now on keep what beats the front, between two numbers of buses."""
        band = self._setup.band
        # The bands start at random, so that no two plans always share one.
        first = math.log(least or _NEARLY_NO_BUS) - band * self._context.rng.random()
        bands = max(math.ceil((math.log(most or _NEARLY_NO_BUS) - first) / band), 0) + 1
        below = np.searchsorted(front.spending, np.exp(first + band * np.arange(bands)) * _WITHIN, "right")
        self._known = np.append(math.inf, front.values * (1 - 1e-6))[below]
        self._goal = self._goal._replace(first_band=first, band=band)
        routes, headways = self._snapshots(FIRST_BAND + bands)
        routes[:FIRST_BAND], headways[:FIRST_BAND] = self._now.record.routes, self._now.record.headways
        record = self._now.record._replace(front=self._known.copy(), routes=routes, headways=headways)
        self._now = self._now._replace(record=record)

    def front(self) -> Iterator[RouteSet]:
        """The plans that `collect_front` kept, less those that a cheaper one has since beaten."""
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
        if goal.limits[ROUTE_TIME] < math.inf:
            guess[ROUTE_TIME] = tuning.ROUTE_TIME_PRICE * worth / (used[ROUTE_TIME] or 1)
        guess[OVERLOAD] = tuning.OVERLOAD_PRICE * worth / (used[BUSES] or 1) * bool(setup.rules.room)
        unit = tuning.PER_TRANSFER_LOSS * losses + tuning.PER_LINK * spent / stops.sum()
        return float(unit * (tuning.UNCHECKED_HEAT if weights.att and not goal.checked else 1)), guess

    def _snapshots(self, count: int) -> tuple[Array, Array]:
        return empty_snapshots(self._solution, count), np.zeros((count, len(self._start)), np.int32)

    def _kept(self, index: int) -> RouteSet:
        routes, headways = self._now.record.routes[index], self._now.record.headways[index]
        return (
            LinePlan(routes_in(routes), self._setup.rules.headways[headways]) if routes[0, 0] else self._start
        )


def _goal(setup: ServiceSetup, weights: Metrics, fleet: float, per_bus: float) -> ServiceGoal:
    shares = 100 * np.array([weights.d0, weights.d1, weights.d2, weights.dun], float)
    rules = setup.problem.rules
    by_riders = bool(shares.any() or setup.rules.room)
    precision = tuning.RIDERS_PRECISION if by_riders else tuning.PRECISION
    return ServiceGoal(
        att=float(weights.att),
        shares=shares,
        costs=np.array([per_bus, weights.route_time], float),
        limits=np.array([fleet, rules.max_route_time or math.inf, 0]) * _WITHIN,
        by_riders=by_riders,
        checked=bool(setup.rules.room or (setup.small and (by_riders or weights.att))),
        precision=0.0 if setup.rules.room or not weights.att else precision / weights.att,
        recount=max(rules.routes // tuning.ROUTES_A_RECOUNT, tuning.LEAST_RECOUNT),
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
        last_change=np.zeros(blocks),
        changing=aligned((blocks, stops, LANES), 0, np.float32),
        imbalance=aligned((stops, LANES), 0, np.float32),
        logged=np.zeros(1, np.int64),
        log=np.zeros(entries, LOG_ENTRY),
        saved=aligned((3 * entries, LANES), 0, np.float32),
        reaches=np.zeros((blocks, len(lines.rows)), np.uint16),
    )


def _riders(setup: ServiceSetup, lines: RunningLines) -> RunningLoads:
    visits, stops, limited = len(lines.table.visits), setup.problem.city.size, bool(setup.rules.room)
    choices = Choices(*(np.zeros(count, np.uint16) for count in (visits, visits, len(lines.row_of_call))))
    headway, queue, alighting, loads = (
        aligned((count, LANES), 0, np.float32) for count in (stops, stops, stops, visits * limited)
    )
    peak, shares = np.zeros(len(lines.rows)), np.zeros(WAITED + 1)
    tolerance = tuning.CAPACITY_TOLERANCE if limited else tuning.LOAD_TOLERANCE
    return RunningLoads(choices, headway, queue, alighting, loads, peak, shares, tolerance)
