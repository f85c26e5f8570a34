"""Which of today's trips a redesign replaces, and why the others are kept as they are."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from framework.model.feed import Feed
from framework.model.transit import Transit, VehicleTrip
from framework.readers.text import log

_TRIPS_OF_A_LINE = 3  # In the day. In a short period, one school run would pass for a regular line.


def with_replaced(transit: Transit, longest_headway: float) -> Transit:
    """The network with each trip marked as replaced or not, and with their hours among the feed's facts."""
    feed: Feed = transit.feed
    lines = [_line(trip, transit) for trip in transit.trips]
    running = [transit.in_period(trip) for trip in transit.trips]
    all_day = Counter(lines)
    in_period = Counter(line for line, runs in zip(lines, running, strict=True) if runs)
    hours = dict.fromkeys(("redesigned", "other_modes", "fixed", "rare"), 0.0)
    trips = []
    for trip, line, runs in zip(transit.trips, lines, running, strict=True):
        rare = in_period[line] * longest_headway < transit.minutes or all_day[line] < _TRIPS_OF_A_LINE
        reasons = {"other_modes": not trip.bus, "fixed": trip.route in feed.fixed, "rare": rare}
        fate = next((reason for reason, holds in reasons.items() if holds), "redesigned")
        hours[fate] += runs * trip.minutes / 60
        trips.append(trip._replace(replaced=runs and fate == "redesigned"))
    kept = {"other_modes": "other modes", "fixed": "dataset.fixed", "rare": "lines too rare for any headway"}
    parts = ", ".join(f"{hours[fate]:,.1f} of {words}" for fate, words in kept.items() if hours[fate])
    log.info(
        f"The {sum(running):,} trips that start in the period take {sum(hours.values()):,.1f} vehicle-hours."
        + (f" Kept as they are: {parts}." if parts else "")
    )
    facts = {**feed.facts, "period_trips": sum(running), "period_hours": hours}
    return replace(transit, trips=tuple(trips), feed=replace(feed, facts=facts))


def _line(trip: VehicleTrip, transit: Transit) -> bytes:
    """Trips that call at the same places in turn are one line, whatever their platforms and route ids."""
    places = transit.place_of[trip.stops]
    return places[:1].tobytes() + places[1:][places[1:] != places[:-1]].tobytes() + bytes([trip.bus])
