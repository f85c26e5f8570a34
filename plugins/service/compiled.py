"""The default evaluator under a service: lays a line plan out for the compiled assignment."""

from __future__ import annotations

import math
import threading
from functools import cache
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from framework import (
    Assignment,
    FrameworkError,
    Metrics,
    Penalty,
    Problem,
    Route,
    RouteSet,
    Service,
    TripParts,
    Trips,
)
from framework.kernels import COMPILING, Array, aligned

from .assignment import (
    COST,
    DIRECT,
    MORE,
    NOT_MADE,
    SUMS,
    TRANSFERS,
    WAITING,
    WALKING,
    Labels,
    Tallies,
    Travel,
    assign,
    number_calls,
)
from .lines import (
    TIE,
    DirectedLine,
    cost_on_foot,
    headways_in,
    kept_lines,
    lines_of,
    link_loads,
    refuse_other_assignments,
)
from .strategies import FIRST_CALL, LANES, NEVER, LineTable, visit_type

_VISIT = visit_type(np.float64)
_REMEMBERED_ROUTES = 10_000
_NO_ROWS = np.zeros((0, LANES))


class _Packed(NamedTuple):
    """A route's lines, in the table's order: of two directions that tie, riders take the later."""

    lines: list[DirectedLine]
    visits: bytes
    length: int
    starts: list[int]  # Where each of `lines` begins among the visits.
    route_time: float


class Loading(NamedTuple):
    """What setting headways needs to know. The arrays are by route."""

    metrics: Metrics
    peak: Array  # The trips on its fullest link.
    worth: Array  # The minutes that the mean trip would gain, at the margin, if its frequency doubled.


def penalties_of(penalty: Penalty) -> list[float]:
    """For each layer of costs: what a later transfer costs, then what the first does if that differs."""
    return list(dict.fromkeys((float(penalty.p2 - penalty.p1), float(penalty.p1))))


class CompiledStrategies:
    """Newton's method on the costs of waiting, vectorised across destinations."""

    trip_model = "optimal_strategies"

    def __init__(self, problem: Problem, penalty: Penalty, assignment: Assignment = "fastest") -> None:
        if not COMPILING:
            raise FrameworkError(
                "NUMBA_DISABLE_JIT is set, but setting headways needs compiled code. Unset it. "
                "Routes that have their headways can be scored without: task=evaluate evaluator=reference."
            )
        refuse_other_assignments(assignment)
        self._problem, self._service = problem, problem.service or Service()
        self._travel = _travel(problem, self._service, penalty)
        kept = kept_lines(problem)
        self._kept = [self._pack([line]) for line, _ in kept]
        self._kept_headways = [headway for _, headway in kept]
        self._packed: dict[Route, _Packed] = {}
        self._local = threading.local()

    def __call__(self, routes: RouteSet) -> Metrics:
        packed, table, _ = self._lay_out(routes)
        tallies = Tallies(np.zeros(SUMS), _NO_ROWS, _NO_ROWS, _NO_ROWS)
        assign(table, self._travel, self._labels(table), tallies, 0, len(self._travel.destinations))
        return self._metrics(tallies.sums, packed[: len(routes)])

    def driving(self, routes: RouteSet) -> Array:
        """The minutes of all of each route's lines."""
        return np.array(
            [2 * (self._packed.get(route) or self._remember(route)).route_time for route in routes]
        )

    def loading(self, routes: RouteSet) -> Loading:
        packed, table, route_of = self._lay_out(routes)
        tallies, count = _tallies(table, route_of), len(routes)
        assign(table, self._travel, self._labels(table), tallies, 0, len(self._travel.destinations))
        peak = np.maximum.reduceat(np.append(tallies.loads.sum(axis=1), 0), table.spans[:, 0])[:count]
        worth = _by_route(tallies.worth, route_of, count) / self._problem.city.trips
        return Loading(self._metrics(tallies.sums, packed[:count]), peak, worth)

    def trips(self, routes: RouteSet) -> Trips:
        packed, table, route_of = self._lay_out(routes)
        tallies, size = _tallies(table, route_of), self._problem.city.size
        cost, transfers = self._assign_by_pair(table, tallies)
        load, lines = tallies.loads.sum(axis=1), [line for one in packed for line in one.lines]

        @cache
        def line_loads() -> list[list[Array]]:
            return [
                [
                    load[first + at : first + at + len(line.minutes)]
                    for at, line in zip(one.starts, one.lines, strict=True)
                ]
                for first, one in zip(table.spans[:, 0].tolist(), packed, strict=True)
            ]

        return Trips.deferred(
            cost=lambda: cost,
            transfers=lambda: transfers,
            boardings=lambda: _by_route(tallies.boardings, route_of, len(routes)).tolist(),
            link_loads=lambda: link_loads(size, lines, chain.from_iterable(line_loads())),
            line_loads=lambda: line_loads()[: len(routes)],
            parts=lambda: self._parts(table, load, tallies.sums.tolist()),
        )

    def _parts(self, table: LineTable, load: Array, sums: list[float]) -> TripParts:
        minutes = table.visits["minutes"]
        riding = float((load * np.where(minutes < NEVER, minutes, 0)).sum())
        totals = riding, sums[WAITING], sums[WALKING] / self._service.walk_weight, sums[TRANSFERS]
        made = sum(sums[DIRECT : MORE + 1]) or math.nan
        return TripParts(*(part / made for part in totals))

    def _assign_by_pair(self, table: LineTable, tallies: Tallies) -> tuple[Array, Array]:
        from .transfer_counts import count_transfers

        travel, labels, size = self._travel, self._labels(table), self._problem.city.size
        cost, transfers = np.full((size, size), NEVER), np.zeros((size, size))
        counts = aligned((len(travel.penalties) + 1, size, LANES), 0, np.float64)
        for first in range(0, len(travel.destinations), LANES):
            goals = travel.destinations[first : first + LANES]
            assign(table, travel, labels, tallies, first, first + 1)
            count_transfers(table, travel, labels, counts)
            cost[:, goals] = labels.start[:size, : len(goals)]
            transfers[:, goals] = counts[-1, :, : len(goals)]
        if len(travel.on_foot):
            transfers[cost * (1 + TIE) >= travel.on_foot] = 0
        none = (cost >= NEVER) | (travel.demand == 0)
        cost[none], transfers[none] = math.inf, -1
        return cost, transfers

    def _metrics(self, sums: Array, packed: list[_Packed]) -> Metrics:
        trips, (direct, one, two, more, not_made) = self._problem.city.trips, sums[DIRECT:WAITING].tolist()
        att = math.nan if sums[NOT_MADE] and not len(self._travel.on_foot) else float(sums[COST]) / trips
        shares = (100 * share / trips for share in (direct, one, two, more + not_made))
        return Metrics._make((att, *shares, math.fsum(route.route_time for route in packed)))

    def _lay_out(self, routes: RouteSet) -> tuple[list[_Packed], LineTable, Array]:
        headways = np.array([*headways_in(routes), *self._kept_headways], float)
        packed = [self._packed.get(route) or self._remember(route) for route in routes] + self._kept
        visits = np.frombuffer(bytearray().join([one.visits for one in packed]), _VISIT)
        spans, stops = np.zeros((len(packed), 2), np.int64), self._problem.city.size + 1
        spans[:, 1] = np.cumsum([one.length for one in packed])
        spans[1:, 0] = spans[:-1, 1]
        rows = len(visits) + FIRST_CALL
        table = LineTable(
            visits, spans, np.zeros(rows, np.uint32), np.zeros((stops, 2), np.int64), np.zeros(rows)
        )
        route_of = np.zeros(rows, np.int64)
        return packed, table, route_of[: number_calls(table, headways, route_of, np.zeros(stops, np.int64))]

    def _remember(self, route: Route) -> _Packed:
        if len(self._packed) >= _REMEMBERED_ROUTES:
            self._packed.clear()
        packed = self._packed[route] = self._pack(lines_of(self._problem, route))
        return packed

    def _pack(self, lines: list[DirectedLine]) -> _Packed:
        nowhere, starts = self._problem.city.size, [0] * len(lines)
        visits: list[tuple[Any, ...]] = []
        for number in sorted(range(len(lines)), key=lambda number: lines[number].stops, reverse=True):
            line, starts[number] = lines[number], len(visits)
            visits += [
                (stop if on else nowhere, stop if off else nowhere, 0, 0, minutes)
                for stop, minutes, on, off in zip(line.stops, (*line.minutes, NEVER), *line[2:], strict=True)
            ]
        route_time = math.fsum(minutes for line in lines for minutes in line.minutes) / 2
        return _Packed(lines, np.array(visits, _VISIT).tobytes(), len(visits), starts, route_time)

    def _labels(self, table: LineTable) -> Labels:
        labels: Labels | None = getattr(self._local, "labels", None)
        if labels is None or len(labels.boarded) < len(table.frequency):
            layers, rows = len(self._travel.penalties), 2 * len(table.frequency)

            def by_stop(fill: float, *outer: int) -> Array:
                return aligned((*outer, len(table.call_spans), LANES), fill, np.float64)

            labels = self._local.labels = Labels(
                by_stop(NEVER),
                by_stop(NEVER),
                by_stop(NEVER, layers),
                by_stop(0, layers),
                by_stop(0, layers),
                by_stop(0, layers),
                aligned((layers, rows, LANES), NEVER, np.float64),
                np.zeros((layers, rows), np.uint16),
                np.zeros((layers, rows), np.uint16),
                np.zeros(rows, np.uint16),
                by_stop(0),
                by_stop(0),
            )
        return labels


def _travel(problem: Problem, service: Service, penalty: Penalty) -> Travel:
    city, on_foot = problem.city, cost_on_foot(problem)
    stay = np.arange(city.size + 1), np.arange(city.size), np.zeros(city.size)
    first, ends, minutes = problem.transit.walks if problem.transit else stay
    # Read-only like the demand, whatever it is, so that one compiled kernel serves every problem.
    on_foot = np.zeros((0, 0)) if on_foot is None else np.ascontiguousarray(on_foot).view()
    on_foot.flags.writeable = False
    return Travel(
        city.demand,
        np.flatnonzero(city.demand.any(axis=0)),
        on_foot,
        first.astype(np.int64),
        ends.astype(np.int64),
        minutes * float(service.walk_weight),
        np.isin(np.arange(city.size), sorted(city.centroids)),
        np.array(penalties_of(penalty)),
        service.wait_weight / 2,
    )


def _tallies(table: LineTable, route_of: Array) -> Tallies:
    rows = max(len(table.visits), 1), len(route_of), len(route_of)
    return Tallies(np.zeros(SUMS), *(aligned((count, LANES), 0, np.float64) for count in rows))


def _by_route(by_call: Array, route_of: Array, routes: int) -> Array:
    return np.bincount(route_of, by_call.sum(axis=1), routes)[:routes]
