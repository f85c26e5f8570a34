"""What both evaluators start from and end with: the directed lines that run, and the trips on them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from framework import Assignment, FrameworkError, Problem, Route, RouteSet

LONGEST_TRIP = 180.0  # Where people can walk, no trip counts for more minutes.
TIE = 1e-10  # Costs that differ by a smaller share are equal.


class DirectedLine(NamedTuple):
    stops: Route
    minutes: tuple[float, ...]  # From each stop to the next.
    pick_up: Sequence[bool]
    drop_off: Sequence[bool]


def refuse_other_assignments(assignment: Assignment) -> None:
    if assignment != "fastest":
        raise FrameworkError(
            f"assignment={assignment} does not apply to a service, where passengers take the first bus of "
            "any line that is worth taking. Leave it out, and raise the penalty to deter transfers."
        )


def headways_in(routes: RouteSet) -> tuple[float, ...]:
    if (headways := getattr(routes, "headways", None)) is None:
        raise FrameworkError("Under a service the evaluator needs a LinePlan(routes, headways).")
    return tuple(headways)


def lines_of(problem: Problem, route: Route) -> list[DirectedLine]:
    found = []
    if len(route) > 1 and not 0 <= min(route) <= max(route) < problem.city.size:
        raise FrameworkError("The evaluator needs routes of stop indices.")
    for stops, minutes in problem.lines(route) if len(route) > 1 else ():
        if not math.isfinite(sum(minutes)):
            raise FrameworkError("The evaluator needs routes that follow links.")
        rules = (
            problem.transit.streets.place_boarding(stops) if problem.transit else [(True,) * len(stops)] * 2
        )
        found.append(DirectedLine(stops, minutes, *rules))
    return found


def kept_lines(problem: Problem) -> list[tuple[DirectedLine, float]]:
    """The lines that run beside any route set, with their headways."""
    kept = problem.transit.kept_lines if problem.transit else ()
    return [
        (DirectedLine(one.line.stops, one.line.minutes, one.pick_up, one.drop_off), one.headway)
        for one in kept
    ]


def cost_on_foot(problem: Problem) -> NDArray[Any] | None:
    """[origin, destination]: the cost without a ride, which is `LONGEST_TRIP` where it is too far to walk."""
    if not (problem.transit and problem.transit.walking and problem.service):
        return None
    minutes: NDArray[Any] = problem.transit.on_foot
    weight = problem.service.walk_weight
    if weight == 1:
        return minutes
    return np.where(minutes < LONGEST_TRIP, np.minimum(minutes * weight, LONGEST_TRIP), LONGEST_TRIP)


def link_loads(size: int, lines: Iterable[DirectedLine], loads: Iterable[NDArray[Any]]) -> NDArray[Any]:
    matrix = np.zeros((size, size))
    for line, load in zip(lines, loads, strict=True):
        np.add.at(matrix, (line.stops[:-1], line.stops[1:]), load)
    return matrix
