"""Tells routes that a planner would draw from those that no one would drive."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from framework import Route, Transit
from framework.kernels import Array, kernel, step

from .tuning import CIRCUITY, FAULT_COSTS, NEW_TERMINUS_COST, SPARE_KM, STUB_KM, STUB_MINUTES, WINDING_KM

_KM_A_DEGREE = 111.2


class ShapeFaults(NamedTuple):
    u_turns: int
    winding_km: float  # Of the stretches after which a line comes back near where it was.
    shortness: float  # The share of the least length that a stub lacks.


class Shapes:
    """Today's lines have such faults too, so a change is refused only if it adds to them."""

    def __init__(self, transit: Transit) -> None:
        self._streets, places = transit.streets, transit.places
        east = _KM_A_DEGREE * np.cos(np.radians(places[:, 1].mean()))
        self._km = (places - places.mean(axis=0)) * (east, _KM_A_DEGREE)
        self._judged = transit.walking  # Otherwise the user's own links and rules say what a route may be.
        self._known: dict[int, ShapeFaults] = {}

    def no_worse(self, new: list[Route], old: list[Route]) -> bool:
        if not self._judged:
            return True
        after, before = (
            [sum(kind) for kind in zip(*map(self.faults, routes), strict=True)] for routes in (new, old)
        )
        return all(one <= other + 1e-9 for one, other in zip(after, before, strict=True))

    def faults(self, route: Route) -> ShapeFaults:
        round_trip = self._streets.round_trip(route)
        if round_trip.key not in self._known:
            lines = [
                _winding(np.array(direction.line.stops), self._km) for direction in round_trip.directions
            ]
            winding, length = map(sum, zip(*lines, strict=True))
            shortness = max(1 - length / STUB_KM, 1 - round_trip.minutes / STUB_MINUTES, 0.0)
            u_turns = self._streets.u_turns(route)
            self._known[round_trip.key] = ShapeFaults(u_turns, max(winding - WINDING_KM, 0.0), shortness)
        return self._known[round_trip.key]

    def cost(self, route: Route) -> float:
        """Of its faults and its new ends, in the worth of one route's buses. It drives today's faults out."""
        if not self._judged:
            return 0.0
        faults = sum(cost * fault for cost, fault in zip(FAULT_COSTS, self.faults(route), strict=True))
        return faults + NEW_TERMINUS_COST * self._new_termini(route)

    def _new_termini(self, route: Route) -> int:
        """The ends at which no bus turns today, and which may lack the room."""
        directions, known = self._streets.round_trip(route).directions, self._streets.termini
        ends = ((directions[0].line.stops[end], directions[-1].line.stops[-1 - end]) for end in (0, -1))
        return sum(map(known.isdisjoint, ends))


@kernel
def _winding(places: Array, km: Array) -> tuple[float, float]:
    """A line's winding kilometres, and all of them."""
    winding = length = 0.0
    for start in range(len(places) - 1):
        along = excess = 0.0
        for end in range(start + 1, len(places)):
            along += _apart(km, places[end - 1], places[end])
            excess = max(excess, along - CIRCUITY * _apart(km, places[start], places[end]) - SPARE_KM)
        link = _apart(km, places[start], places[start + 1])
        winding, length = winding + link * min(excess, 1.0), length + link
    return winding, length


@step
def _apart(km: Array, a: int, b: int) -> float:
    return math.sqrt((km[a, 0] - km[b, 0]) ** 2 + (km[a, 1] - km[b, 1]) ** 2)
