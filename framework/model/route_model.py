"""The route model: what the buses of a route drive, and which stops that serves."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from framework.errors import listed
from framework.model.city import City, Route
from framework.model.service import Service

Cover = Literal["all", "demand"]


class Line(NamedTuple):
    """What a bus drives in one direction."""

    stops: Route
    minutes: tuple[float, ...]  # From each stop to the next.


class RunningLine(NamedTuple):
    """A line that runs today, and is no part of a route set. It may come to a stop twice."""

    line: Line
    headway: float
    route: str  # The id of its route.
    pick_up: tuple[bool, ...]  # At each of the line's stops.
    drop_off: tuple[bool, ...]


class RouteModel:
    """The paper's model: a bus runs along its route and back, and serves the stops on it.

    A problem's `transit` may supply a subclass. A set of stops is held as an integer, with one bit a stop.
    """

    two_way = True  # If not, the way back may take other links, and a fixed route may be a loop.
    walking = False  # If people walk between stops, the routes need not meet.

    def __init__(self, city: City, cover: Cover) -> None:
        self.city, demand = city, city.demand
        stops = range(city.size) if cover == "all" else np.flatnonzero(demand.any(0) | demand.any(1)).tolist()
        self.required = frozenset(stops)
        self.to_reach = sum(1 << stop for stop in self.required)
        both_ways = (city.times[a, row] + city.times[row, a] for a, row in enumerate(city.neighbours))
        self.links = [
            dict(zip(row, (minutes / 2).tolist(), strict=True))
            for row, minutes in zip(city.neighbours, both_ways, strict=True)
        ]

    def driven(self, route: Route) -> tuple[int, float]:
        """The stops that a route serves, and its minutes one way: infinite if it cannot be driven."""
        stops, links = sum([1 << stop for stop in set(route)]), self.links
        try:
            return stops, math.fsum([links[a][b] for a, b in pairwise(route)])
        except KeyError:
            return stops, math.inf

    def lines(self, route: Route) -> tuple[Line, ...]:
        times = self.city.times
        return tuple(Line(way, tuple(times[way[:-1], way[1:]].tolist())) for way in (route, route[::-1]))

    def running_lines(self, kept: bool) -> tuple[RunningLine, ...]:
        """Today's lines: those that are `kept` beside any route set, or else those that it replaces."""
        return ()

    def why_undrivable(self, route: Route) -> str:
        gaps = (link for link in pairwise(route) if link[1] not in self.links[link[0]])
        names = listed(f"{self.city.stops[a]} to {self.city.stops[b]}" for a, b in gaps)
        return f"runs where there is no link: {names}" if names else "cannot be driven on the one-way links"

    def why_unserved(self, missed: int) -> str:
        return f"No route serves these stops: {named_stops(self.city.stops, missed)}."

    def least_att(self, service: Service | None) -> float:
        """An ATT below which no route set can go."""
        return self.city.bound

    def contents(self) -> Iterator[bytes]:
        """What decides a score beside the city, for a digest."""
        return iter(())

    def reading(self) -> str | None:
        """A digest of the input that earlier releases did not read. They may have misread the rest, too."""
        return None


def named_stops(names: Iterable[object], stops: int) -> str:
    return listed(name for stop, name in enumerate(names) if stops >> stop & 1)
