"""A route as the map and the route table show it."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, groupby, pairwise
from typing import NamedTuple

import numpy as np

from framework.model.city import Route, RouteSet
from framework.model.line_plan import headways_of
from framework.model.network import Network
from framework.model.problem import Problem
from framework.model.result import Result
from framework.model.route_model import RunningLine

_WIDEST, _THINNEST = 2.5, 0.2  # Against a line without a headway.


class ShownRoute(NamedTuple):
    """`ways` holds the way there, and then each stretch of the way back that takes other links."""

    ways: tuple[Route, ...]
    minutes: float  # One way: the mean of both.
    headway: float | None = None
    buses: float | None = None


def shown_routes(
    problem: Problem, routes: RouteSet, headways: Sequence[float | None] | None = None
) -> list[ShownRoute]:
    """The headways are by default the route set's own."""
    headways = headways or headways_of(routes) or [None] * len(routes)
    return [
        ShownRoute(
            (route,) if problem._route_model.two_way else _ways(problem, route),
            minutes,
            headway,
            headway and problem.buses(route, headway),
        )
        for route, minutes, headway in zip(routes, _minutes(problem, routes), headways, strict=True)
    ]


def shown_network(problem: Problem, network: Network | Result) -> list[ShownRoute]:
    """A network without routes stands for today's lines, which are shown each in its one direction."""
    if not network.routes:
        return list(map(_running, problem._route_model.running_lines(kept=False)))
    return shown_routes(problem, problem.city.indices(network.routes))


def widths(routes: Sequence[ShownRoute]) -> list[float]:
    """Each route's width on the map, in proportion to its frequency."""
    frequencies = [1 / (route.headway or 1) for route in routes]
    usual = max(sum(frequencies) / (len(routes) or 1), max(frequencies, default=0) / _WIDEST)
    return [max(frequency / usual, _THINNEST) for frequency in frequencies]


def _minutes(problem: Problem, routes: RouteSet) -> list[float]:
    if not (routes and problem._route_model.two_way):
        return [problem._driving(route) / 2 for route in routes]
    # All at once, because a front has tens of thousands of routes.
    stops, ends = np.fromiter(chain.from_iterable(routes), np.intp), np.cumsum(list(map(len, routes)))
    onward = np.roll(stops, -1)
    links = problem.city.times[stops, onward] + problem.city.times[onward, stops]
    links[ends - 1] = 0
    minutes: list[float] = (np.add.reduceat(links, np.r_[0, ends[:-1]]) / 2).tolist()
    return minutes


def _running(running: RunningLine) -> ShownRoute:
    minutes = sum(running.line.minutes)
    return ShownRoute((running.line.stops,), minutes, running.headway, minutes / running.headway)


def _ways(problem: Problem, route: Route) -> tuple[Route, ...]:
    there, *others = [line.stops for line in problem.lines(route)] or [route]
    drawn, ways = {*pairwise(there), *pairwise(there[::-1])}, [there]
    for back in others:
        for shared, links in groupby(pairwise(back), drawn.__contains__):
            if not shared:
                first, *rest = links
                ways.append((*first, *(stop for _, stop in rest)))
    return tuple(ways)
