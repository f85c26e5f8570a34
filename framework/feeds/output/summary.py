"""What a proposal changes, as the plain data of a result's `timetable`. Both sides are counted one way."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from framework.feeds.gtfs.shapes import shapes_of
from framework.feeds.network.transit import Transit, VehicleTrip
from framework.feeds.output.route_changes import route_changes
from framework.feeds.timetable.proposal import Proposal

THRESHOLDS = (5, 10)  # Minutes gained or lost.
# What a timetable takes to run, by its key in a result: its name, and the decimals that are shown.
COSTS = {"buses": ("Buses", 0), "paid_hours": ("Paid hours", 1), "km": ("Kilometres", 0)}
CHECKS = {
    "three_minutes": "With 3 minutes to change",
    "other_demand": "With shorter trips",
    "with_margins": "With the hours around the period",
}


_KEPT = {
    "other_modes": "other modes",
    "booked": "buses that run only if they are booked",
    "closed": "runs that are closed to the public",
    "fixed": "fixed routes",
    "irregular": "lines that are too rare, or that no two-way route can stand in for",
}


def period_hours(transit: Transit) -> dict[str, float]:
    """The hours of the trips that start in the period: those to redesign, and the others by their reason."""
    hours = dict.fromkeys(("redesigned", *_KEPT), 0.0)
    for trip, labels in zip(transit.trips, transit.feed.trips, strict=True):
        if transit.in_period(trip) and not trip.day:
            kept = "fixed" if trip.route in transit.feed.fixed else "irregular"
            reason = kept if trip.bus else labels.restriction or "other_modes"
            hours["redesigned" if trip.replaced else reason] += trip.minutes / 60
    return hours


def kept_hours(hours: Mapping[str, float]) -> str:
    return "; ".join(f"{hours[kind]:,.1f} hours of {words}" for kind, words in _KEPT.items() if hours[kind])


def feed_facts(transit: Transit) -> dict[str, Any]:
    """`problem.feed` of a result."""
    trips = sum(transit.in_period(trip) for trip in transit.trips if not trip.day)
    return {**transit.feed.facts, "period_trips": trips, "period_hours": period_hours(transit)}


def feed_summary(transit: Transit, proposal: Proposal) -> dict[str, Any]:
    sides = {"before": transit.trips, "after": proposal.trips}
    buses = {side: [trip for trip in trips if trip.bus] for side, trips in sides.items()}
    share = proposal.comparison.share
    return {
        "bus_hours": {side: _hours(transit, trips) for side, trips in buses.items()},
        "km": {side: shapes_of(transit).km(trips) for side, trips in buses.items()},
        "peak_buses": {side: _peak(transit, trips) for side, trips in buses.items()},
        "gain_over": {str(minutes): share(minutes) for minutes in THRESHOLDS},
        "lose_over": {str(minutes): share(-minutes) for minutes in THRESHOLDS},
        "changes": route_changes(transit, proposal.lines, proposal.kept_today),
    }


def gain_words(before: float, after: float) -> str:
    return f"{abs(after / before - 1):.1%} {'quicker' if after <= before else 'SLOWER'}"


def _hours(transit: Transit, trips: Sequence[VehicleTrip]) -> float:
    """Of the trips that start in the period."""
    return sum(trip.minutes for trip in trips if transit.in_period(trip)) / 60


def _peak(transit: Transit, trips: Sequence[VehicleTrip]) -> int:
    """The most trips that are under way at one moment of the period."""
    starts = np.sort([round(60 * trip.departures[0]) for trip in trips])
    ends = np.sort([round(60 * trip.arrivals[-1]) for trip in trips])
    first, last = (60 * minutes for minutes in transit.period)
    moments = np.append(starts[(first <= starts) & (starts < last)], first)
    return int((np.searchsorted(starts, moments, "right") - np.searchsorted(ends, moments, "right")).max())
