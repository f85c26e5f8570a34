"""The trips that a line plan has in the period.

A line's trips keep its headway exactly, through the whole period, and only its first departure is free. So no
trip can be moved off the period's edges, or towards the times at which anyone sets out.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from framework.feeds.network.transit import Transit
from framework.feeds.network.vehicle_trips import VehicleTrip
from framework.feeds.timetable.proposal import NewLine
from framework.model.city import RouteSet
from framework.model.line_plan import LinePlan
from framework.model.service import Service

Departures = Sequence[Sequence[Sequence[float]]]  # Minutes after midnight, by route and by line.


class LineRuns(NamedTuple):
    """The trips of one line but for their first departure. Times are seconds."""

    route: int
    direction: int
    driving: int
    headway: float
    trips: int

    def offsets(self, period: float) -> range:
        """The first departures with which just these trips start in the period: whole minutes, if any."""
        low = max(math.ceil(period - self.trips * self.headway), 0)
        high = math.ceil(min(self.headway, period - round((self.trips - 1) * self.headway)))
        return range(-(-low // 60) * 60, high, 60) or range(min(low, high - 1), high)


def line_runs(transit: Transit, service: Service, plan: LinePlan) -> list[LineRuns]:
    """Whole trips: each line has the period over its headway, rounded up while the fleet's hours last."""
    period = 60 * transit.minutes
    runs = [
        LineRuns(
            number, direction, round(driven.seconds[-1]), 60 * headway, int(transit.minutes / headway + 1e-9)
        )
        for number, (route, headway) in enumerate(zip(plan, plan.headways, strict=True))
        for direction, driven in enumerate(transit.streets.round_trip(route).directions)
    ]
    layover = 60 * service.layover
    left = (service.fleet or math.inf) * period - sum(run.trips * (run.driving + layover) for run in runs)
    parts = [period / run.headway - run.trips for run in runs]
    for at in sorted(range(len(runs)), key=lambda at: (runs[at].trips > 0, -parts[at])):
        if parts[at] > 1e-6 and runs[at].driving + layover <= left + 1e-6:
            left -= runs[at].driving + layover
            runs[at] = runs[at]._replace(trips=runs[at].trips + 1)
    return [run for run in runs if run.trips]


def departures_at(transit: Transit, runs: Sequence[LineRuns], offsets: Sequence[int]) -> Departures:
    """`offsets` are the seconds from the period's start to each line's first departure."""
    departures: list[list[list[float]]] = [[[], []] for _ in range(runs[-1].route + 1)]
    for run, offset in zip(runs, offsets, strict=True):
        first = round(60 * transit.period[0]) + offset
        departures[run.route][run.direction] = [
            (first + round(run.headway * n)) / 60 for n in range(run.trips)
        ]
    return departures


def new_lines(transit: Transit, routes: RouteSet, departures: Departures) -> tuple[NewLine, ...]:
    streets, lines = transit.streets, []
    for number, (route, by_line) in enumerate(zip(routes, departures, strict=False)):
        for direction, (driven, starts) in enumerate(
            zip(streets.round_trip(route).directions, by_line, strict=False)
        ):
            stops, served = (
                np.array(driven.stops, np.int32),
                np.array([s not in streets.closed for s in driven.stops]),
            )
            times = (np.round(60 * np.array(starts))[:, None] + np.round(driven.seconds)) / 60
            trips = tuple(VehicleTrip(stops, row, row, served, served) for row in times)
            lines += [NewLine(number, direction, trips)] if trips else []
    return tuple(lines)
