"""When a line plan's buses leave, what that takes of the budget, and the changes worth trying."""

from __future__ import annotations

import math
import random
from bisect import bisect_left
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from framework.feeds import tuning
from framework.feeds.network.transit import Transit
from framework.feeds.timetable.budget import pause_after, pauses_of
from framework.feeds.timetable.departures import Departures, new_lines, starts_of
from framework.feeds.timetable.operation import Operation, Runs, empty_minutes
from framework.model.line_plan import LinePlan
from framework.model.service import Service


class RouteTiming(NamedTuple):
    headway: float
    firsts: tuple[int, ...]  # For each of its lines: the minutes from the period's start to its first bus.


class Timing(NamedTuple):
    routes: tuple[RouteTiming, ...]
    runs: Runs  # Its starts are those of the new `trips`, and then those of the kept bus trips.
    fleet: float  # As `service.fleet` counts: by the trips or by the headways, whichever is more.


class Timings:
    """`trips` has room for each line's trips at its shortest headway. All start at 0."""

    def __init__(self, transit: Transit, service: Service, plan: LinePlan, shorter: bool) -> None:
        self._transit, self._service, self.plan = transit, service, plan
        self._shortest = [headway * (tuning.SHORTEST_SHARE if shorter else 1) for headway in plan.headways]
        self._room = [math.ceil(transit.minutes / headway) for headway in self._shortest]
        lines = new_lines(transit, plan, [[[0.0] * room] * 2 for room in self._room])
        self.trips = [trip for line in lines for trip in line.trips]
        own = [[line.trips[0] for line in lines if line.route == row] for row in range(len(plan))]
        self._first = [0, *accumulate(len(trips) * room for trips, room in zip(own, self._room, strict=True))]
        self.driving = [sum(trip.minutes for trip in trips) for trips in own]
        self._legs = [  # From each line's departure until its bus is ready for the next line.
            [
                trip.minutes
                + pause_after(trip.minutes, service.layover)
                + float(empty_minutes(transit.positions[trip.stops[-1]], transit.positions[onward.stops[0]]))
                for trip, onward in zip(trips, trips[::-1], strict=True)
            ]
            for trips in own
        ]
        kept = [trip for trip in transit.trips if trip.bus and not trip.replaced]
        trips = self.trips + kept
        self.operation = Operation(transit, trips, pauses_of(transit, trips, service.layover))
        self._charged = self.operation.minutes[: len(self.trips)] + service.layover

    def first(self, rng: random.Random) -> Timing:
        """Each bus turns back as soon as it can. If the hours do not suffice, lines lose their odd trip."""
        routes = tuple(
            self._paired(row, h, rng.random() * h, 0.5) for row, h in enumerate(self.plan.headways)
        )
        timing = self._timing(routes, range(len(routes)), None)
        for row in rng.sample(range(len(routes)), len(routes)):
            if timing.fleet > (self._service.fleet or math.inf):
                headway, firsts = routes[row]
                latest = math.ceil(min(headway, self._transit.minutes)) - 1
                timing = self.changed(timing, row, RouteTiming(headway, (latest,) * len(firsts)))
        return timing

    def changed(self, timing: Timing, row: int, route: RouteTiming) -> Timing:
        return self._timing((*timing.routes[:row], route, *timing.routes[row + 1 :]), (row,), timing.runs)

    def line_plan(self, timing: Timing) -> LinePlan:
        return LinePlan(self.plan, [route.headway for route in timing.routes])

    def departures(self, timing: Timing) -> Departures:
        return [
            [starts[starts < np.inf].tolist() for starts in timing.runs.starts[a:b].reshape(-1, room)]
            for a, b, room in zip(self._first, self._first[1:], self._room, strict=False)
        ]

    def shifts(self, row: int, now: RouteTiming, done: float, rng: random.Random) -> Iterator[RouteTiming]:
        """Both lines move together, or one alone. Early on they move far, and later more often a little."""
        headway, firsts = now
        far = [headway * (at + rng.random()) / tuning.FAR_TRIES for at in range(tuning.FAR_TRIES)]
        steps = [*far[:: 1 + (rng.random() < done)], -1, 1, rng.choice((-4, -3, -2, 2, 3, 4))]
        moving = rng.choice(((0, 1), (0, 1), (0,), (1,))) if len(firsts) > 1 else (0,)
        for step in steps:
            yield self._wrapped(
                headway, [first + step * (line in moving) for line, first in enumerate(firsts)]
            )
        yield self._paired(row, headway, firsts[0], rng.random())

    def at_headway(self, row: int, headway: float, rng: random.Random) -> Iterator[RouteTiming]:
        for at in range(tuning.FAR_TRIES):
            yield self._paired(row, headway, headway * (at + rng.random()) / tuning.FAR_TRIES, rng.random())

    def other_headway(self, row: int, headway: float, way: int, rng: random.Random) -> float | None:
        """A longer one (`way` 1) or a shorter one (-1): a near one, or the next that whole buses can fill."""
        allowed, cycle = self._service.headways, sum(self._legs[row])
        at = bisect_left(allowed, headway + way * 1e-9) - (way < 0)
        buses = math.ceil(cycle / headway - 1e-9) - (way > 0)
        if rng.random() < tuning.WHOLE_BUS_CHANCE and buses > 0:
            buses += way < 0 and allowed[max(at, 0)] * buses < cycle
            fitting = min(bisect_left(allowed, cycle / buses), len(allowed) - 1)
            at = max(at, fitting) if way > 0 else min(at, fitting)
        elif 0 <= at < len(allowed):
            at += way * rng.randint(0, int(len(allowed) * tuning.NEAR_SHARE * headway / allowed[-1]))
            at = min(max(at, 0), len(allowed) - 1)
        return allowed[at] if 0 <= at < len(allowed) and allowed[at] >= self._shortest[row] else None

    def _paired(self, row: int, headway: float, first: float, share: float) -> RouteTiming:
        """The far end gets this share of the time that the route's buses have to spare."""
        legs = [math.ceil(leg - 1e-9) for leg in self._legs[row]]
        back = int(first) + legs[0] + round(share * (-sum(legs) % headway))
        return self._wrapped(headway, [first, back][: len(legs)])

    def _wrapped(self, headway: float, firsts: list[float]) -> RouteTiming:
        last = math.ceil(self._transit.minutes) - 1
        return RouteTiming(headway, tuple(min(int(first % headway), last) for first in firsts))

    def _timing(self, routes: tuple[RouteTiming, ...], rows: range | tuple[int], like: Runs | None) -> Timing:
        starts = (self.operation if like is None else like).starts.copy()
        for row in rows:
            (headway, firsts), room = routes[row], self._room[row]
            own = [starts_of(self._transit, headway, first, room) for first in firsts]
            starts[self._first[row] : self._first[row + 1]] = np.concatenate(own)
        by_trips = self._charged[starts[: len(self.trips)] < np.inf].sum() / self._transit.minutes
        by_headways = sum(map(self._service.buses, self.driving, (route.headway for route in routes)))
        return Timing(routes, self.operation.runs(starts, like), max(float(by_trips), by_headways))
