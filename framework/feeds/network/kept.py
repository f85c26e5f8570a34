"""Which of today's trips a redesign may replace. The others are kept as they are."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from framework.feeds.network.transit import Transit, VehicleTrip

_TRIPS_OF_A_LINE = 3  # In the day. In a short period, one school run would pass for a regular line.


def with_replaced(transit: Transit, longest_headway: float) -> Transit:
    """The network with the period's bus trips marked, but for those of fixed routes and of rare lines."""
    lines = [
        _line(trip, transit) if trip.bus and trip.route not in transit.feed.fixed else None
        for trip in transit.trips
    ]
    running = [
        line if transit.in_period(trip) else None for trip, line in zip(transit.trips, lines, strict=True)
    ]
    all_day = Counter(lines)
    regular = {
        line
        for line, count in Counter(filter(None, running)).items()
        if count * longest_headway >= transit.minutes and all_day[line] >= _TRIPS_OF_A_LINE
    }
    trips = (
        trip._replace(replaced=line in regular) for trip, line in zip(transit.trips, running, strict=True)
    )
    return replace(transit, trips=tuple(trips))


def _line(trip: VehicleTrip, transit: Transit) -> bytes:
    """Trips that call at the same places in turn are one line, whatever their platforms and route ids."""
    places = transit.place_of[trip.stops]
    return bytes(places[np.diff(places, prepend=-1) != 0])
