"""The route sets that no other beats on all of several objectives."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from operator import mul
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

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
        self._table: NDArray[np.float64] | None = None  # For more than two objectives: a row for each.

    def offer(self, new: FrontPoint) -> None:
        (self._offer_of_two if len(new.objectives) == 2 else self._offer_of_more)(new)

    def _offer_of_two(self, new: FrontPoint) -> None:
        """The first objective falls along the front, so only the new point's neighbours matter."""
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

    def _offer_of_more(self, new: FrontPoint) -> None:
        points, values = self.points, np.array(new.objectives)[:, None]
        if (table := self._table) is None:
            table = np.array([point.objectives for point in points]).reshape(-1, len(values)).T
        for at in np.flatnonzero((table <= values).all(axis=0))[:1]:
            if points[at].objectives == new.objectives and _rank(new) < _rank(points[at]):
                points[at] = new
            self._table = table
            return
        beaten = np.flatnonzero((table >= values).all(axis=0))
        for at in beaten[::-1]:
            del points[at]
        place = bisect_left(points, _order(new), key=_order)
        points.insert(place, new)
        self._table = np.insert(np.delete(table, beaten, axis=1), [place], values, axis=1)


def knee(points: Sequence[Point]) -> Point:
    """The point with the least sum of objectives, each as a share of its range on the front.

    Of two objectives, that is the point furthest below the line between the front's ends.
    """
    spans = [max(values) - min(values) or 1 for values in zip(*(p.objectives for p in points), strict=True)]
    weights = [math.prod(spans[:at] + spans[at + 1 :]) for at in range(len(spans))]
    return min(points, key=lambda point: sum(map(mul, point.objectives, weights)))


def _order(point: FrontPoint) -> tuple[object, ...]:
    return point.objectives[1], point.objectives


def _rank(point: FrontPoint) -> tuple[object, ...]:
    return point.objectives[0], tuple(point.routes), headways_of(point.routes) or ()
