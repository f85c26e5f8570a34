"""The route sets that no other beats on both ATT and route time."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from framework.model.city import RouteSet
from framework.model.scoring import Metrics


class FrontPoint(NamedTuple):
    """One route set of a front, of stop indices."""

    routes: RouteSet
    metrics: Metrics


class Archive:
    """A front, by rising route time. It ends up the same in whatever order the points arrive."""

    def __init__(self, points: Iterable[FrontPoint] = ()) -> None:
        self.points = list(points)

    def offer(self, new: FrontPoint) -> None:
        points, (att, *_, minutes) = self.points, new.metrics
        start = end = bisect_left(points, minutes, key=lambda point: point.metrics.route_time)
        if start and points[start - 1].metrics.att <= att:
            return
        rival = points[start] if start < len(points) else None
        if (
            rival
            and rival.metrics.route_time == minutes
            and (rival.metrics.att, rival.routes) <= (att, new.routes)
        ):
            return
        while end < len(points) and points[end].metrics.att >= att:
            end += 1
        points[start:end] = [new]


def knee(points: Sequence[FrontPoint]) -> FrontPoint:
    """The point furthest below the line between the front's two ends."""
    cheapest, quickest = points[0].metrics, points[-1].metrics
    att_span, time_span = cheapest.att - quickest.att, quickest.route_time - cheapest.route_time
    return min(points, key=lambda point: point.metrics.att * time_span + point.metrics.route_time * att_span)
