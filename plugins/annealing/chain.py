"""The plain chain as Python sees it: set up from a route set, advanced in short slices."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from statistics import fmean

import numpy as np

from framework import Context, Route, RouteSet
from framework.kernels import (
    ZoneCosts,
    cost_all_trips,
    cost_all_zones,
    empty_snapshots,
    routes_in,
    solution_of,
    workspace_for,
)

from . import tuning
from .chain_setup import ChainSetup, share_weights
from .cooling import Schedule
from .front_targets import FrontTargets
from .interface import Chain
from .metropolis import (
    BEST,
    BEST_SET,
    FIRST_BAND,
    LATEST_SET,
    PRICE,
    ROUTE_TIME,
    VALUE,
    ChainParameters,
    ChainState,
    advance,
)
from .move_choice import MoveChoice, move_choice
from .slices import slices


class PlainChain(Chain):
    """A search from one feasible route set, which stays near or under `budget` minutes of route time.

    A minute has a `price`, whose logarithm can change by `adaptation`. A steady price anneals better.
    """

    def __init__(
        self,
        setup: ChainSetup,
        routes: RouteSet,
        context: Context,
        budget: float,
        price: float | None = None,
        adaptation: float = 0.0,
    ) -> None:
        self._adaptation = adaptation
        self._setup, self._context, self._start = setup, context, routes
        # Sums of fractional minutes may miss the budget by rounding, which the rule check allows.
        budget *= 1 + 5e-10
        size, metrics = setup.problem.city.size, context.evaluate(routes).metrics
        self._solution = solution_of(routes, size, setup.roads.max_stops)
        self._costs = setup.tables.trips(len(routes), setup.roads.max_stops)
        self._workspace = workspace_for(setup.roads, context.rng)
        per_minute, value = setup.weights.route_time, setup.passenger_value(metrics)
        best = value + per_minute * metrics.route_time if metrics.route_time <= budget else math.inf
        price = 0.0 if budget == math.inf else price or setup.transfer_loss / setup.link
        scalars = np.array([value, metrics.route_time, best, price, tuning.FIRST_MARGIN])
        parents, no_offers = np.zeros((2, max(size, len(routes))), np.int32), np.zeros((0, 2), np.int32)
        self._state = ChainState(
            scalars, empty_snapshots(self._solution, FIRST_BAND), np.zeros(0), parents, no_offers
        )
        # With transfer shares in the objective a dearer trip can be worth more, so updates give up later.
        uneven = any(share_weights(setup.weights)) or context.penalty.p2 > 2 * context.penalty.p1
        slack = tuning.UPDATE_SLACK * setup.transfer_loss if uneven else 0.0
        self._parameters = ChainParameters(per_minute, float(budget), 0.0, slack, 0.0, 1.0)
        self.moves = move_choice(setup.paths is not None, bool(per_minute) or budget < math.inf, context)

    def put_route_time_first(self) -> None:
        """Make minutes so dear that passengers only break ties. For a new chain without a budget."""
        setup, scalars = self._setup, self._state.scalars
        per_minute = tuning.PRICE_RANGE[1] * setup.transfer_loss / setup.link
        self._parameters = self._parameters._replace(per_minute=per_minute)
        scalars[BEST] = scalars[VALUE] + per_minute * scalars[ROUTE_TIME]

    @property
    def price(self) -> float:
        return float(self._state.scalars[PRICE])

    @property
    def best(self) -> RouteSet:
        """The best route set met within the budget, or else the start."""
        return self._snapshot(BEST_SET)

    @property
    def latest(self) -> RouteSet:
        """The last route set met within the budget, or else the start."""
        if self._parameters.budget < math.inf:
            return self._snapshot(LATEST_SET)
        rows = zip(self._solution.stops[:-2].tolist(), self._solution.length.tolist(), strict=False)
        return tuple(tuple(stops[:length]) for stops, length in rows)

    def anneal(self, attempts: int, schedule: Schedule, until: float = math.inf) -> None:
        """It stops early once the run's progress exceeds `until`.

        Its `energy` is then the mean at the first price, which says more than the last, noisy one.
        """
        setup, scalars, step = self._setup, self._state.scalars, self._adaptation / attempts
        self._parameters = self._parameters._replace(price_step=min(step, tuning.MOST_PRICE_STEP))
        unit, usual = setup.temperature_unit(self._start), setup.transfer_loss / setup.link
        first_price, energies = self._parameters.per_minute + self.price, []
        for count, done in slices(attempts if self._cost_all_trips() else 0, setup.slice, self._context):
            if self.price:
                least, most = tuning.PRICE_RANGE
                scalars[PRICE] = min(max(self.price, least * usual), most * usual)
            minute = self._parameters.per_minute + self.price
            priced_unit = unit + tuning.TEMPERATURE_PER_PRICE * minute * setup.move_minutes
            self._advance(count, schedule.temperature(done) * priced_unit)
            energies.append(scalars[VALUE] + first_price * scalars[ROUTE_TIME])
            if until < math.inf and self._context.progress() > until:
                break
        self.energy = fmean(energies or [math.inf])

    def lesson(self) -> tuple[float, MoveChoice]:
        return self.price, self.moves

    def take_better(self, offers: Sequence[tuple[int, Route]]) -> None:
        """Put each route in its row in turn, and keep it there unless that is worse."""
        table = np.zeros((len(offers), 2 + self._setup.roads.max_stops), np.int32)
        for entry, (row, route) in zip(table, offers, strict=True):
            entry[: 2 + len(route)] = row, len(route), *route
        taken, size = 0, self._setup.slice // tuning.OFFER_WORK
        for count, _ in slices(len(offers) if self._cost_all_trips() else 0, size, self._context):
            self._state = self._state._replace(offers=table[taken : taken + count])
            self._advance(count, 0.0)
            taken += count

    def collect_front(self, front: FrontTargets, least: float, most: float) -> None:
        """From now on keep what beats the front, between two route times."""
        step = self._setup.resolution
        band = step * max(math.ceil((most - least) / tuning.BANDS / step), 1)
        first = band * math.floor(least / band)
        tops = first + band * np.arange(math.ceil((most - first) / band) + 1)
        below = np.searchsorted(front.spending, tops + 1e-9, side="right")
        front_values = np.append(math.inf, front.values)[below]
        self._parameters = self._parameters._replace(first_band=first, band=band)
        self._state = self._state._replace(
            front_values=front_values,
            snapshots=empty_snapshots(self._solution, FIRST_BAND + len(front_values)),
        )

    def front(self) -> Iterator[RouteSet]:
        """The route sets that `collect_front` kept, less those that a cheaper one has since beaten."""
        front_values, snapshots = self._state.front_values, self._state.snapshots[FIRST_BAND:]
        standing = (front_values < np.append(math.inf, front_values[:-1])) & (snapshots[:, 0, 0] > 0)
        return map(routes_in, snapshots[standing])

    def _cost_all_trips(self) -> bool:
        """False if the run's time is up first."""
        if isinstance(self._costs, ZoneCosts):
            cost_all_zones(self._costs, self._solution)
            return True
        return cost_all_trips(self._costs, self._solution, lambda: self._context.expired)

    def _advance(self, attempts: int, temperature: float) -> None:
        setup, costs = self._setup, self._costs
        trips, zones = (None, costs) if isinstance(costs, ZoneCosts) else (costs, None)
        arrays = (setup.roads, setup.paths, self._solution, trips, zones, self._workspace, self._state)
        self.moves.adapt()
        self._context.count(advance(*arrays, self._parameters, self.moves, attempts, temperature))

    def _snapshot(self, index: int) -> RouteSet:
        snapshot = self._state.snapshots[index]
        return routes_in(snapshot) if snapshot[0, 0] else self._start
