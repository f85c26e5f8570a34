"""The times in which people set out: the period, and a margin on either side of it.

By the period alone, a line would gain by running later, since nobody would count who just misses its last
unchanged bus. So a timetable is chosen, and checked, with the margins too.
"""

from __future__ import annotations

from typing import NamedTuple

from framework.feeds import tuning
from framework.feeds.network.transit import Transit
from framework.feeds.network.vehicle_trips import VehicleTrip
from framework.feeds.network.walking import LONGEST_TRIP


class Window(NamedTuple):
    start: float
    end: float
    weight: float  # Its trips, as a share of the period's.
    margin: bool = False


def windows_of(transit: Transit, margins: bool) -> list[Window]:
    """In order. A margin in which nothing runs is left out."""
    (start, end), (least, most) = transit.period, tuning.MARGIN_MINUTES
    windows = [Window(start, end, 1.0)]
    earlier = min(max([least, *(line.headway for line in transit.replaced_lines)]), most)
    for first, last in ((start - earlier, start), (end, end + least)) * margins:
        if any(first <= trip.departures[0] < last for trip in transit.trips):
            windows.append(Window(first, last, (last - first) / (end - start), True))
    return sorted(windows)


def usable(windows: list[Window], trip: VehicleTrip) -> bool:
    """Whether someone who sets out in them could take it."""
    last = trip.arrivals[-1] + trip.headway
    return bool(last >= windows[0].start and trip.departures[0] <= windows[-1].end + LONGEST_TRIP)
