"""The trips that a line plan has in the period.

A line's trips keep its headway exactly, through the whole period, and only its first departure is free. So no
trip can be moved off the period's edges, or towards the times at which anyone sets out.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from framework.feeds.network.transit import Transit
from framework.feeds.network.vehicle_trips import VehicleTrip
from framework.feeds.output.route_changes import named_routes
from framework.feeds.timetable.proposal import NewLine
from framework.model.city import Matrix, RouteSet

Departures = Sequence[Sequence[Sequence[float]]]  # Minutes after midnight, by route and by line.


def starts_of(transit: Transit, headway: float, first: float, room: int) -> Matrix:
    """A line's departures, to the second. Those beyond the period are infinite."""
    starts = np.round(60 * (transit.period[0] + first + headway * np.arange(room))) / 60
    return np.where(starts < transit.period[1] - 1e-9, starts, np.inf)


def new_lines(transit: Transit, routes: RouteSet, departures: Departures) -> tuple[NewLine, ...]:
    """Each trip has the id of its route in the new feed, and a name that none of today's has."""
    streets, lines = transit.streets, []
    for number, (route, by_line) in enumerate(zip(routes, departures, strict=False)):
        directions = streets.round_trip(route).directions
        for direction, (driven, starts) in enumerate(zip(directions, by_line, strict=False)):
            stops, rules = np.array(driven.stops, np.int32), streets.boarding(driven.stops)
            times = (np.round(60 * np.array(starts))[:, None] + np.round(driven.seconds)) / 60
            trips = tuple(VehicleTrip(stops, row, row, *rules) for row in times)
            lines += [NewLine(number, direction, trips)] if trips else []
    records = named_routes(transit, lines) if transit.feed else {}
    # A feed that was written here may be redesigned again.
    prefix, taken = "new-", {trip.name for trip in transit.trips}
    while any(name.startswith(prefix) for name in taken):
        prefix = f"new{prefix}"

    def labelled(line: NewLine) -> NewLine:
        route, name = (
            records[line.route]["route_id"] if records else "",
            f"{prefix}{line.route + 1}-{line.direction}",
        )
        trips = (trip._replace(route=route, name=f"{name}-{n}") for n, trip in enumerate(line.trips, 1))
        return line._replace(trips=tuple(trips))

    return tuple(map(labelled, lines))
