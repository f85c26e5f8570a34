"""An annealing chain as Python sees it: set up from a route set, advanced in short slices."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from framework import Context, Route, RouteSet
from framework.kernels import (
    MoveMix,
    cost_direct_trips,
    cost_transfer_trips,
    empty_snapshots,
    routes_in,
    solution_of,
    workspace_for,
)

from .landscape import Landscape
from .metropolis import BEST_SET, FIRST_BAND, LATEST_SET, PRICE, Aim, Notes, advance
from .slices import slices

_MIX = MoveMix(regrow=15, detour=50, rotate=2, swap=33, renew=0, rescue=0, refill=1)
_THRIFTY_MIX = MoveMix(regrow=40, detour=30, rotate=4, swap=24, renew=2, rescue=0, refill=0.4)
_HEAT_PER_PRICE = 0.35  # Of a mean link's price: where minutes are dear, they set the scale of a move.
_STOPS_PER_GRAIN = 22  # A move touches about as many pairs as its route has stops.
_BANDS = 256


class Chain:
    """A walk from one feasible route set, which stays near or under `budget` minutes of route time."""

    def __init__(
        self, land: Landscape, routes: RouteSet, context: Context, budget: float, price: float | None = None
    ) -> None:
        self._land, self._context, self._start = land, context, routes
        budget *= (
            1 + 5e-10
        )  # Sums of fractional minutes may miss it by rounding, which the rule check allows.
        size, metrics = land.problem.city.size, context.evaluate(routes).metrics
        self._solution = solution_of(routes, size, land.roads.max_stops)
        self._trips = land.tables.trips(len(routes), land.roads.max_stops)
        self._workspace = workspace_for(land.roads, context.rng)
        per_minute, value = land.weights.route_time, float(np.dot(land.weights[:5], metrics[:5]))
        best = value + per_minute * metrics.route_time if metrics.route_time <= budget else math.inf
        price = 0.0 if budget == math.inf else price or land.grain / land.link
        state = np.array([value, metrics.route_time, best, price, 3.0])
        parents, no_offers = np.zeros((2, max(size, len(routes))), np.int32), np.zeros((0, 2), np.int32)
        self._notes = Notes(
            state, empty_snapshots(self._solution, FIRST_BAND), np.zeros(0), parents, no_offers
        )
        # With transfer shares in the objective a dearer trip can be worth more, so updates give up later.
        slack = (
            2 * land.grain if any(land.weights[1:5]) or context.penalty.p2 > 2 * context.penalty.p1 else 0.0
        )
        self._aim = Aim(per_minute, float(budget), 0.0, slack, 0.0, 1.0)
        self._mix = (_THRIFTY_MIX if per_minute or budget < math.inf else _MIX).thresholds()

    @property
    def price(self) -> float:
        return float(self._notes.state[PRICE])

    @property
    def best(self) -> RouteSet:
        """The best route set met within the budget, or else the start."""
        return self._kept(BEST_SET)

    @property
    def latest(self) -> RouteSet:
        """The last route set met within the budget, or else the start."""
        if self._aim.budget < math.inf:
            return self._kept(LATEST_SET)
        rows = zip(self._solution.stops[:-2].tolist(), self._solution.length.tolist(), strict=False)
        return tuple(tuple(stops[:length]) for stops, length in rows)

    def anneal(self, attempts: int, heat: Callable[[float], float], swing: float) -> None:
        """`heat` gives the temperature, in grains, from the share of the attempts that are done.

        The price of a minute can change by a factor of e to the power `swing`. A steady price anneals better.
        """
        land, state = self._land, self._notes.state
        self._aim = self._aim._replace(price_step=min(swing / attempts, 0.01))
        grain = land.grain * float(self._solution.length[:-2].mean()) / _STOPS_PER_GRAIN
        for count, done in slices(attempts if self._ready() else 0, land.slice, self._context):
            if self.price:
                state[PRICE] = np.clip(
                    self.price, 1e-2 * land.grain / land.link, 1e4 * land.grain / land.link
                )
            minute = self._aim.per_minute + self.price
            self._advance(count, heat(done) * (grain + _HEAT_PER_PRICE * minute * land.link))

    def take_better(self, offers: Sequence[tuple[int, Route]]) -> None:
        """Put each route in its place in turn, and keep it there unless that is worse."""
        table = np.zeros((len(offers), 2 + self._land.roads.max_stops), np.int32)
        for row, (place, route) in zip(table, offers, strict=True):
            row[: 2 + len(route)] = place, len(route), *route
        taken = 0
        for count, _ in slices(len(offers) if self._ready() else 0, self._land.slice // 30, self._context):
            self._notes = self._notes._replace(offers=table[taken : taken + count])
            self._advance(count, 0.0)
            taken += count

    def watch(self, front: Sequence[tuple[float, float]], least: float, most: float) -> None:
        """From now on keep what beats this front of (route time, value), between two route times."""
        step = self._land.resolution
        band = step * max(math.ceil((most - least) / _BANDS / step), 1)
        first = band * math.floor(least / band)
        tops = first + band * np.arange(math.ceil((most - first) / band) + 1)
        minutes, values = np.array(front).T
        bars = np.append(math.inf, values)[np.searchsorted(minutes, tops + 1e-9, side="right")]
        self._aim = self._aim._replace(first_band=first, band=band)
        self._notes = self._notes._replace(
            bars=bars, kept=empty_snapshots(self._solution, FIRST_BAND + len(bars))
        )

    def finds(self) -> Iterator[RouteSet]:
        """The route sets that `watch` kept, less those that a cheaper one has since beaten."""
        bars, kept = self._notes.bars, self._notes.kept[FIRST_BAND:]
        standing = (bars < np.append(math.inf, bars[:-1])) & (kept[:, 0, 0] > 0)
        return map(routes_in, kept[standing])

    def _ready(self) -> bool:
        """Cost all trips, in slices too: in a large city that takes seconds."""
        size = self._land.problem.city.size
        cost_direct_trips(self._trips, self._solution)
        stride = max(10**9 // size**2, 1)
        for first in range(0, size, stride):
            if self._context.expired:
                return False
            cost_transfer_trips(self._trips, first, min(first + stride, size))
        return True

    def _advance(self, attempts: int, temperature: float) -> None:
        arrays = (self._land.roads, self._solution, self._trips, self._workspace, self._notes)
        self._context.count(advance(*arrays, self._aim, self._mix, attempts, temperature))

    def _kept(self, place: int) -> RouteSet:
        snapshot = self._notes.kept[place]
        return routes_in(snapshot) if snapshot[0, 0] else self._start
