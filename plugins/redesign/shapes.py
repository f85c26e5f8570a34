"""Tells routes that a planner would draw from those that no one would drive."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from framework import Route, Transit
from framework.kernels import Array, kernel, step

_CIRCUITY = 2.2  # A stretch may be so many times as long as the straight line between its ends,
_SPARE_KM = 1.0  # and this much more.
_STUB_KM = 2.0  # Both ways together, a route is at least twice as long.
_KM_A_DEGREE = 111.2


class ShapeFaults(NamedTuple):
    u_turns: int
    winding_km: float  # Of the stretches after which a line comes back near where it was.
    missing_km: float  # Of a stub.


class Shapes:
    """Today's lines have such faults too, so a change is refused only if it adds to them."""

    def __init__(self, transit: Transit) -> None:
        self._streets, places = transit.streets, transit.places
        self.km = (places - places.mean(axis=0)) * (
            _KM_A_DEGREE * np.cos(np.radians(places[:, 1].mean())),
            _KM_A_DEGREE,
        )
        self._judged = transit.walking

    def faults(self, route: Route) -> ShapeFaults:
        if not self._judged:  # The user's own links and rules say what a route may be.
            return ShapeFaults(0, 0.0, 0.0)
        lines = [_winding(np.array(way.line.stops), self.km) for way in self._streets.drive(route).ways]
        winding, length = map(sum, zip(*lines, strict=True))
        return ShapeFaults(self._streets.u_turns(route), winding, max(2 * _STUB_KM - length, 0.0))


def no_worse(new: list[ShapeFaults], old: list[ShapeFaults]) -> bool:
    return all(
        sum(a) <= sum(b) + 1e-9 for a, b in zip(zip(*new, strict=True), zip(*old, strict=True), strict=True)
    )


@kernel
def _winding(places: Array, km: Array) -> tuple[float, float]:
    """A line's winding kilometres, and all of them."""
    winding = length = 0.0
    for start in range(len(places) - 1):
        along = excess = 0.0
        for end in range(start + 1, len(places)):
            along += _apart(km, places[end - 1], places[end])
            excess = max(excess, along - _CIRCUITY * _apart(km, places[start], places[end]) - _SPARE_KM)
        link = _apart(km, places[start], places[start + 1])
        winding, length = winding + link * min(excess, 1.0), length + link
    return winding, length


@step
def _apart(km: Array, a: int, b: int) -> float:
    return math.sqrt((km[a, 0] - km[b, 0]) ** 2 + (km[a, 1] - km[b, 1]) ** 2)
