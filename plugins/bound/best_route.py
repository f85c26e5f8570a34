"""The search for the route of greatest worth: depth first, pruned by the look-ahead."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from framework.kernels import Array, kernel

from .savings import Savings
from .windows import LookAhead, Windows, fill_look_ahead, next_windows


class RouteStack(NamedTuple):
    """Index k is about a route's stop k."""

    route: Array
    worth: Array  # Of the stops before it.
    waiting: Array  # The number of its choices that are still to try.
    choices: Array  # Windows, the most promising last.
    promises: Array  # The most that a route through each choice can be worth.
    taken: Array  # By stop.
    found: Array
    offers: Array  # Room for those that one stop adds.


class RouteFinder:
    """Searches under the prices that it was last given. No route is worth more than `limit` at those.

    Row k of `routes` is the best that it has found among those that start with link k.
    """

    def __init__(self, savings: Savings, windows: Windows) -> None:
        self._savings, self.windows, self.limit = savings, windows, 0
        size, stops, row = int(windows.up_to[1]), len(windows.up_to) - 1, np.r_[0, np.cumsum(windows.up_to)]
        self.ahead = LookAhead(np.zeros(windows.up_to[-1], np.int32), np.zeros(row[-1], np.int32), row)
        route, worth, waiting = np.zeros((3, stops), np.int64)
        choices, promises = np.zeros((2, stops, size), np.int64)
        taken, found = np.zeros(size, bool), np.zeros(size, np.int64)
        offers = np.zeros(2 * stops, np.uint32)
        self.stack = RouteStack(route, worth, waiting, choices, promises, taken, found, offers)
        links = int(windows.up_to[2]) - size
        self.routes, self.lengths = np.zeros((links, stops), np.int64), np.zeros(links, np.int64)

    def set_prices(self, weights: Array, prices: Array, tolls: Array) -> None:
        saved = weights[:, None] * np.arange(1, self._savings.levels + 1)
        worths = np.maximum(saved - prices[:, None], 0).astype(np.int32).ravel()
        self.limit = int(fill_look_ahead(self._savings, self.windows, worths, tolls, self.ahead))

    def dive(self, floor: int, nodes: int) -> int:
        """Search so many nodes from each link. Returns the greatest worth met, or `floor` if that is more."""
        return self._search(floor, nodes, True)[0]

    def greatest(self, floor: int, nodes: int) -> int | None:
        """The greatest worth of all routes, or `floor` if that is more. None if the nodes run out."""
        assert self.windows.cap == self._savings.cap
        found, complete = self._search(floor, nodes, False)
        return found if complete else None

    def _search(self, floor: int, nodes: int, each_link: bool) -> tuple[int, bool]:
        tables = self._savings, self.windows, self.ahead, self.stack
        return _search_routes(*tables, floor, nodes, each_link, self.routes, self.lengths)


@kernel
def _search_routes(
    savings: Savings,
    windows: Windows,
    ahead: LookAhead,
    stack: RouteStack,
    floor: int,
    nodes: int,
    each_link: bool,
    routes: Array,
    lengths: Array,
) -> tuple[int, bool]:
    """The greatest worth found, at least `floor`, and whether `nodes` sufficed to rule out a greater.

    Row k of `routes` gets the best route that starts with link k, if it beats the floor. With `each_link`
    the floor and the nodes are the same for every link. Otherwise the floor rises and the nodes run out.
    """
    size, stops = windows.up_to[1], len(stack.route)
    most, left, complete = floor, nodes, True
    for link in range(windows.up_to[2] - size):
        root = size + link
        if not savings.terminal[windows.parent[root]]:
            continue
        cut, left = (floor, nodes) if each_link else (most, left)
        stack.route[0] = windows.parent[root]
        stack.taken[stack.route[0]] = True
        stack.choices[1, 0], stack.waiting[1], depth = root, 1, 1
        stack.promises[1, 0] = ahead.gain[root] + ahead.best[ahead.row[2] + root]
        while depth:
            choice = stack.waiting[depth] - 1
            promising = choice >= 0 and stack.promises[depth, choice] > cut
            if not promising or left == 0:
                complete &= not promising
                depth -= 1
                stack.taken[stack.route[depth]] = False
                continue
            stack.waiting[depth], window = choice, stack.choices[depth, choice]
            left -= 1
            stop, worth = windows.last[window], stack.worth[depth] + ahead.gain[window]
            stack.route[depth] = stop
            if worth > cut and savings.terminal[stop] and depth + 1 >= savings.least_stops:
                cut, lengths[link] = worth, depth + 1
                for index in range(depth + 1):
                    routes[link, index] = stack.route[index]
            if depth + 1 == stops or savings.centroid[stop]:
                continue
            stack.taken[stop] = True
            depth += 1
            stack.worth[depth], count = worth, 0
            for index in range(next_windows(windows, window, stack.taken, stack.found)):
                child = stack.found[index]
                promise = worth + ahead.gain[child] + ahead.best[ahead.row[depth + 1] + child]
                if promise > cut:
                    at = count
                    while at and stack.promises[depth, at - 1] > promise:
                        stack.promises[depth, at] = stack.promises[depth, at - 1]
                        stack.choices[depth, at] = stack.choices[depth, at - 1]
                        at -= 1
                    stack.promises[depth, at], stack.choices[depth, at] = promise, child
                    count += 1
            stack.waiting[depth] = count
        most = max(most, cut)
    return most, complete
