"""The route sets that no other beats on both of two objectives."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeVar

from framework.model.city import RouteSet
from framework.model.line_plan import headways_of
from framework.model.network import Network
from framework.model.scoring import Metrics


class _Point(NamedTuple):
    routes: RouteSet
    metrics: Metrics


class FrontPoint(_Point):
    """One route set of a front, of stop indices. Its `objectives` are by default its ATT and route time."""

    objectives: tuple[float, ...]

    def __new__(cls, routes: RouteSet, metrics: Metrics, objectives: Iterable[float] = ()) -> FrontPoint:
        point = super().__new__(cls, routes, metrics)
        point.objectives = tuple(objectives) or (metrics.att, metrics.route_time)
        return point


Point = TypeVar("Point", FrontPoint, Network)


class Archive:
    """A front, rising in the second objective. It ends up the same in whatever order the points arrive."""

    def __init__(self, points: Iterable[FrontPoint] = ()) -> None:
        self.points = list(points)

    def offer(self, new: FrontPoint) -> None:
        points, (first, second) = self.points, new.objectives
        start = end = bisect_left(points, second, key=lambda point: point.objectives[1])
        if start and points[start - 1].objectives[0] <= first:
            return
        if (
            start < len(points)
            and points[start].objectives[1] == second
            and _rank(points[start]) <= _rank(new)
        ):
            return
        while end < len(points) and points[end].objectives[0] >= first:
            end += 1
        points[start:end] = [new]


def knee(points: Sequence[Point]) -> Point:
    """The point furthest below the line between the front's two ends."""
    left, right = points[0].objectives, points[-1].objectives
    fall, span = left[0] - right[0], right[1] - left[1]
    return min(points, key=lambda point: point.objectives[0] * span + point.objectives[1] * fall)


def _rank(point: FrontPoint) -> tuple[object, ...]:
    return point.objectives[0], tuple(point.routes), headways_of(point.routes) or ()
