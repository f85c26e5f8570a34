"""The links that buses drive today, from real stop to real stop, with their usual times."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from framework.feeds.network.vehicle_trips import Timetable, VehicleTrip
from framework.model.city import Matrix
from framework.readers.distances import metres

Pair = tuple[int, int]
Stops = tuple[int, ...]

_METRES_A_SECOND = 4.0  # Of a bus that moves between two stops of one place, which none does today.
_U_TURN = -0.6  # The cosine of a turn by about 125 degrees.


class RunTime(NamedTuple):
    """The median seconds of a link, from departure to departure."""

    day: float
    period: float


class Links:
    """A place's stops stand on different sides of different streets, so a bus's neighbours choose its own."""

    def __init__(self, today: Timetable) -> None:
        self._positions, self._place_of = today.positions, today.place_of.tolist()
        trips = [trip for trip in today.trips if trip.bus]
        added = {link: RunTime(60 * minutes, 60 * minutes) for link, minutes in today.added_links.items()}
        self.seconds = {**added, **_usual_seconds(today, trips)}
        patterns: Counter[Stops] = Counter()
        for trip in trips:  # A choice between stops follows the period's trips, if there are any.
            patterns[tuple(trip.stops.tolist())] += len(trips) if today.in_period(trip) else 1
        for link in added:
            patterns[link] += 0
        self.ends = frozenset((stops[0], stops[-1]) for stops in patterns if stops not in added)
        """The first and the last stop of each of today's patterns."""
        links: dict[Pair, Counter[Pair]] = defaultdict(Counter)
        calls: dict[Stops, Counter[Stops]] = defaultdict(Counter)
        for stops, weight in patterns.items():
            visits = [(place, tuple(run)) for place, run in groupby(stops, self._place_of.__getitem__)]
            for (a, leaving), (b, arriving) in pairwise(visits):
                links[a, b][leaving[-1], arriving[0]] += weight
            for (a, _), (b, run), (c, _) in zip(visits, visits[1:], visits[2:], strict=False):
                calls[a, b, c][run] += weight
        self.choices = {link: [pair for pair, _ in choices.most_common()] for link, choices in links.items()}
        self._stops = {link: choices[0] for link, choices in self.choices.items()}
        self._termini = {stop for ends in self.ends for stop in ends}
        self._bearings = _bearings(self._positions, {link for stops in patterns for link in pairwise(stops)})
        self._calls = {turn: choices.most_common(1)[0][0] for turn, choices in calls.items()}
        self.minutes = {link: max(self.seconds[stops]) / 60 for link, stops in self._stops.items()}
        """Of each directed link between places."""

    def calls(self, turn: Stops) -> Stops:
        """The stops at which a bus calls in the second of these three places."""
        a, b, c = turn
        return self._calls.get(turn) or tuple(dict.fromkeys((self._stops[a, b][1], self._stops[b, c][0])))

    def within_place(self, start: int, end: int) -> RunTime:
        seconds = math.ceil(float(metres(self._positions[start], self._positions[end])) / _METRES_A_SECOND)
        return self.seconds.get((start, end)) or RunTime(seconds, seconds)

    def least_minutes(self) -> dict[Pair, float]:
        """Of each directed link, between whichever stops of its places."""
        least = dict(self.minutes)
        for (start, end), seconds in self.seconds.items():
            if (link := (self._place_of[start], self._place_of[end])) in least:
                least[link] = min(least[link], seconds.day / 60)
        return least

    def is_u_turn(self, turn: Stops) -> bool:
        """Whether a bus that passes these three places turns back in a way that none does today."""
        return turn not in self._calls and self._turns_back(*turn)

    def _turns_back(self, a: int, b: int, c: int) -> bool:
        """By the links' headings, or by calling on both sides of a street. At a terminus there is room."""
        arriving, leaving = self._stops[a, b], self._stops[b, c]
        if arriving[1] in self._termini and leaving[0] in self._termini:
            return False
        links = _heading(self._positions, *arriving) * _heading(self._positions, *leaving).conjugate()
        sides = self._bearings[arriving[1]] * self._bearings[leaving[0]].conjugate()
        return min(links.real, sides.real) < _U_TURN


def _heading(positions: Matrix, start: int, end: int) -> complex:
    """From one stop to another, as east plus i times north, of length 1."""
    (x, y), (to_x, to_y) = positions[start].tolist(), positions[end].tolist()
    heading = complex((to_x - x) * math.cos(math.radians(y)), to_y - y)
    return heading / (abs(heading) or 1.0)


def _bearings(positions: Matrix, links: set[Pair]) -> dict[int, complex]:
    """The mean heading of the buses at each stop. It is short where they go several ways."""
    headings = defaultdict(list)
    for link in sorted(links):
        for stop in link:
            headings[stop].append(_heading(positions, *link))
    return {stop: sum(each) / len(each) for stop, each in headings.items()}


def _usual_seconds(today: Timetable, trips: list[VehicleTrip]) -> dict[Pair, RunTime]:
    """Where times are rounded, the period's medians can add up to less than its trips take.

    They then move towards the higher means until they do not.
    """
    all_day: dict[Pair, list[float]] = defaultdict(list)
    in_period: dict[Pair, list[float]] = defaultdict(list)
    for trip in trips:
        for samples in (all_day, in_period)[: 1 + today.in_period(trip)]:
            for link, seconds in _timed_links(trip):
                samples[link].append(seconds)
    medians = {link: median(seconds) for link, seconds in in_period.items()}
    room = {link: max(fmean(seconds) - medians[link], 0.0) for link, seconds in in_period.items()}
    short = sum(sum(seconds) - len(seconds) * medians[link] for link, seconds in in_period.items())
    share = max(short, 0.0) / (sum(len(seconds) * room[link] for link, seconds in in_period.items()) or 1.0)
    days = {link: float(math.ceil(median(seconds) - 1e-6)) for link, seconds in all_day.items()}
    periods = {link: usual + share * room[link] for link, usual in medians.items()}
    return {link: RunTime(day, periods.get(link, day)) for link, day in days.items()}


def _timed_links(trip: VehicleTrip) -> Iterator[tuple[Pair, float]]:
    times = np.append(trip.departures[:-1], trip.arrivals[-1])
    return zip(pairwise(trip.stops.tolist()), (60 * np.diff(times)).tolist(), strict=True)
