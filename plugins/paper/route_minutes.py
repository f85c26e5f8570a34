"""Cuts a route back to `dataset.max_minutes`."""

from __future__ import annotations

from itertools import pairwise

from framework import Problem, Route

ROUNDING = 1 + 1e-10  # A sum of fractional minutes may pass a limit by so much.


def in_time(route: Route, problem: Problem) -> Route:
    """The longest start of the route that a bus drives within the limit in both directions."""
    if (most := problem.rules.max_minutes) is not None:
        times, there, back = problem.city.times, 0.0, 0.0
        for index, (a, b) in enumerate(pairwise(route), 1):
            there, back = there + times.item(a, b), back + times.item(b, a)
            if max(there, back) > most * ROUNDING:
                return route[:index]
    return route
