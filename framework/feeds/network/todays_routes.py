"""Today's lines as a line plan: simple paths that keep every stop within a walk, with like headways."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, reduce
from itertools import pairwise, product
from operator import or_

import numpy as np

from framework.feeds import tuning
from framework.feeds.network.links import Pair
from framework.feeds.network.streets import bits_of, without_loops
from framework.feeds.network.transit import Transit
from framework.model.city import Route, RouteSet
from framework.model.line_plan import LinePlan
from framework.model.route_model import RunningLine
from framework.model.service import Service
from framework.readers.distances import metres

_TRIMS = sorted(product(tuning.TRIMS, repeat=2), key=sum)  # For the two ends.


class WalkCover:
    """Builds route sets from pieces of today's lines. `allowed` says if one route keeps the rules."""

    def __init__(self, transit: Transit, allowed: Callable[[Route], bool] = lambda _: True) -> None:
        self._transit, self._streets, self._allowed = transit, transit.streets, allowed

    def one_for_each_route(self) -> RouteSet:
        """For each of today's routes that is replaced, the piece that drives most of what it does."""
        by_route = defaultdict(list)
        for line in self._transit.replaced_lines:
            by_route[line.route].append(line)
        routes = []
        for lines in by_route.values():
            service = _bus_minutes(self._transit, lines)
            pieces = [piece for line in lines for piece in self._pieces(line.line.stops)]
            routes += sorted(pieces, key=lambda route: -self._likeness(route, service))[:1]
        return tuple(dict.fromkeys(routes))

    def completed(self, given: RouteSet, count: int | None = None, fixed: int = 0) -> RouteSet:
        """As near as it gets to so many allowed routes that miss no stop. The first `fixed` stay."""
        routes = list(given[:fixed])
        for route in given[fixed:]:
            routes += [route] if self._fits(route) else sorted(self._pieces(route), key=len)[-1:]
        while count is not None and len(routes) > max(count, fixed):
            del routes[min(range(fixed, len(routes)), key=lambda at: self.missed(routes, at).bit_count())]
        while self.missed(routes) and (change := self._best_change(routes, count, fixed)):
            routes[change[0] : change[0] + 1] = [change[1]]
        spare = [piece for piece in self._all_pieces if piece not in routes] + routes * (count or 0)
        return tuple(routes + spare[: max((count or 0) - len(routes), 0)])

    def missed(self, routes: Sequence[Route], without: int = -1) -> int:
        """A bit for each stop that the routes must come near and do not."""
        reached = (
            self._streets.round_trip(route).reached for at, route in enumerate(routes) if at != without
        )
        return self._streets.required & ~reduce(or_, reached, 0)

    def _best_change(self, routes: list[Route], count: int | None, fixed: int) -> tuple[int, Route] | None:
        """The new or changed route that reaches most stops for its minutes, and its row."""
        streets, missed = self._streets, self.missed(routes)
        room = count is None or len(routes) < count
        changes = [(len(routes), piece) for piece in self._all_pieces] if room else []
        changes += self._detours(routes, missed, fixed)
        missed_without = {at: self.missed(routes, at) for at in {at for at, _ in changes}}

        def worth(change: tuple[int, Route]) -> float:
            at, new = change
            gain = missed.bit_count() - (missed_without[at] & ~streets.round_trip(new).reached).bit_count()
            if at == len(routes):  # It can run seldom, while a detour holds up all who ride through.
                return gain / (self._effort(new) / 4 + tuning.NEW_ROUTE_MINUTES * (count is None))
            return gain / (max(self._effort(new) - self._effort(routes[at]), 0) + 1)

        best = max(changes, key=worth, default=None)
        return best if best and worth(best) > 0 else None

    def _effort(self, route: Route) -> float:
        return (
            self._streets.round_trip(route).minutes
            + tuning.U_TURN_MINUTES * self._streets.u_turns(route)
            + 1e-6
        )

    def _detours(self, routes: list[Route], missed: int, fixed: int) -> Iterator[tuple[int, Route]]:
        places, streets = self._transit.places, self._streets
        targets = np.unique(self._transit.place_of[bits_of(missed)]).tolist()
        for target in targets[:: -(-len(targets) // tuning.TARGETS)]:
            distances = {
                at: metres(places[list(routes[at])], places[target]) for at in range(fixed, len(routes))
            }
            for at in sorted(distances, key=lambda at: float(distances[at].min()))[: tuning.NEAR_ROUTES]:
                last, nearest = len(routes[at]) - 1, int(distances[at].argmin())
                for route, near in ((routes[at], nearest), (routes[at][::-1], last - nearest)):
                    found = [streets.by_way_of(route, leave, target) for leave in (near, last)]
                    for span in tuning.SPANS:
                        found.append(
                            streets.by_way_of(route, max(near - span, 0), target, min(near + span, last))
                        )
                    yield from ((at, new) for new in found if self._fits(new))

    @cached_property
    def _all_pieces(self) -> list[Route]:
        """Those of the most frequent lines first."""
        lines = sorted(self._transit.replaced_lines, key=lambda line: line.headway)
        return list(dict.fromkeys(piece for line in lines for piece in self._pieces(line.line.stops)))

    def _pieces(self, places: Route) -> list[Route]:
        """Allowed routes along a line, which may loop, come back, or be too long."""
        positions = self._transit.places[list(places)]
        farthest = int(metres(positions, positions[0]).argmax())
        parts = (places, places[: farthest + 1], places[farthest:])
        paths = dict.fromkeys(
            path for driven in parts for path in (without_loops(driven), *_simple_stretches(driven))
        )
        return list(dict.fromkeys(piece for path in paths for piece in self._fitted(path)))

    def _fitted(self, path: Route) -> Iterator[Route]:
        """The path without the ends from which no bus could turn back, or else its halves."""
        best: Route = ()
        for head, tail in _TRIMS:
            route = path[head : max(len(path) - tail, 0)]
            if self._fits(route) and (not best or self._streets.u_turns(route) < self._streets.u_turns(best)):
                best = route
                if not self._streets.u_turns(best):
                    break
        if best:
            yield best
        elif len(path) > 2:
            yield from self._fitted(path[: len(path) // 2 + 1])
            yield from self._fitted(path[len(path) // 2 :])

    def _fits(self, route: Route) -> bool:
        return len(route) > 1 and self._allowed(route) and bool(self._streets.round_trip(route).directions)

    def _likeness(self, route: Route, service: Counter[Pair]) -> float:
        return sum(service[link] for link in set(_links(self._transit, route))) / (
            1 + self._streets.u_turns(route) / 10
        )


def like_today(transit: Transit, service: Service, routes: RouteSet) -> LinePlan:
    """The routes with headways that give each link about today's buses, scaled to the fleet."""
    from scipy.optimize import nnls

    if not routes:
        return LinePlan()
    minutes, today = transit.streets.minutes, _bus_minutes(transit, transit.replaced_lines)
    row = {link: at for at, link in enumerate(minutes)}
    uses = np.zeros((len(row), len(routes)))
    for at, route in enumerate(routes):
        uses[[row[link] for link in _links(transit, route)], at] = 1.0
    weights = np.array(list(minutes.values())) + 0.1
    wanted = np.array([today[link] for link in row]) / weights
    # Routes that overlap would otherwise be all or nothing: this pulls each towards the mean.
    pull = 0.2 * np.diag(np.sqrt(weights @ uses))
    mean = (wanted @ weights) / (weights @ uses).sum()
    system = np.vstack([uses * np.sqrt(weights)[:, None], pull])
    frequencies = nnls(system, np.append(wanted * np.sqrt(weights), pull.sum(axis=1) * mean))[0] + 1e-6
    allowed, driving = (
        np.array(service.headways),
        [transit.streets.round_trip(route).minutes for route in routes],
    )

    def headways(scale: float) -> list[float]:
        found: list[float] = allowed[
            np.abs(np.log(np.outer(scale * frequencies, allowed))).argmin(axis=1)
        ].tolist()
        return found

    low, high = 1e-6, 1e6 if service.fleet else 1.0
    for _ in range(60):
        middle = (low * high) ** 0.5
        fits = sum(map(service.buses, driving, headways(middle))) <= (service.fleet or np.inf)
        low, high = (middle, high) if fits else (low, middle)
    return LinePlan(routes, headways(low))


def _links(transit: Transit, route: Route) -> Iterator[Pair]:
    return (
        link
        for direction in transit.streets.round_trip(route).directions
        for link in pairwise(direction.line.stops)
    )


def _bus_minutes(transit: Transit, lines: Iterable[RunningLine]) -> Counter[Pair]:
    """The buses that are on each link, on average. A tenth of a minute more lets the shortest ones count."""
    buses: dict[Pair, float] = defaultdict(float)
    for line in lines:
        for link in pairwise(line.line.stops):
            buses[link] += (transit.streets.minutes.get(link, 0.0) + 0.1) / line.headway
    return Counter(buses)


def _simple_stretches(driven: Route) -> Iterator[Route]:
    """The line, cut before each return to a place."""
    start = 0
    for at, place in enumerate(driven):
        if place in driven[start:at]:
            yield driven[start:at]
            start = at - 1
            start += driven[start] == place
    yield driven[start:]
