"""Random changes to routes on real streets: along quickest ways, as most places have two neighbours."""

from __future__ import annotations

import random
from collections.abc import Callable
from itertools import accumulate

from framework.feeds import tuning
from framework.feeds.network.streets import Streets, bits_of, without_loops
from framework.model.city import Route

NewRoutes = dict[int, Route]  # By their row in the route set.


class StreetMoves:
    """Reads the caller's own list of routes, the first `fixed` of which stay. A change may break any rule."""

    def __init__(self, streets: Streets, routes: list[Route], fixed: int, rng: random.Random) -> None:
        self._streets, self._routes, self._rng, self._free = streets, routes, rng, range(fixed, len(routes))
        mix: dict[Callable[[], NewRoutes], float] = {
            self._reroute: 5,
            self._shortcut: 1,
            self._extend: 2,
            self._cut: 2,
            self._new_end: 3,
        }
        if len(self._free) > 1:
            mix |= {self._swap_tails: 4, self._swap_stretches: 1, self._follow: 3, self._hand_over: 3}
        self._moves, self._weights = list(mix), list(accumulate(mix.values()))

    def draw(self) -> NewRoutes:
        return self._rng.choices(self._moves, cum_weights=self._weights)[0]()

    def reaching(self, change: NewRoutes, missed: int) -> NewRoutes:
        """A detour or a new end, of some route after the change, for one of the stops that have a bit set."""
        rng, routes = self._rng, [change.get(row, route) for row, route in enumerate(self._routes)]
        place = self._streets.place_of[rng.choice(bits_of(missed))]
        for other in self._near(place)[self._up_to(tuning.NEAR_PLACES // 4) - 1 :]:
            if rows := [row for row in self._free if other in routes[row]]:
                row = rng.choice(rows)
                route = routes[row][:: rng.choice((1, -1))]
                route = route[::-1] if route.index(other) < tuning.END_PLACES else route
                at, last = route.index(other), len(route) - 1
                if at > last - tuning.END_PLACES:
                    return {row: self._streets.by_way_of(route, rng.choice((at, last)), place)}
                leave, rejoin = max(at + 1 - self._up_to(12), 0), min(at + self._up_to(12), last)
                return {row: self._streets.by_way_of(route, leave, place, rejoin)}
        return {}

    def _reroute(self) -> NewRoutes:
        row, route = self._any_route()
        leave, rejoin = self._stretch(route)
        place = self._place_near(route[self._rng.randint(leave, rejoin)])
        return {row: self._streets.by_way_of(route, leave, place, rejoin)}

    def _shortcut(self) -> NewRoutes:
        row, route = self._any_route()
        leave, rejoin = self._stretch(route)
        return {row: self._streets.by_way_of(route, leave, route[rejoin], rejoin)}

    def _extend(self) -> NewRoutes:
        row, route = self._any_route()
        return {row: self._streets.by_way_of(route, len(route) - 1, self._place_near(route[-1]))}

    def _cut(self) -> NewRoutes:
        row, route = self._any_route()
        return {row: route[: -self._up_to(len(route) // 2)]}

    def _new_end(self) -> NewRoutes:
        row, route = self._any_route()
        leave = len(route) - 1 - self._up_to(len(route) - 1)
        return {
            row: self._streets.by_way_of(route, leave, self._place_near(route[self._rng.choice((leave, -1))]))
        }

    def _swap_tails(self) -> NewRoutes:
        (row, route), (other_row, other), shared = self._meeting()
        if not shared:
            return {}
        place = self._rng.choice(shared)
        at, other_at = route.index(place), other.index(place)
        return {
            row: without_loops(route[:at] + other[other_at:]),
            other_row: without_loops(other[:other_at] + route[at:]),
        }

    def _swap_stretches(self) -> NewRoutes:
        (row, route), (other_row, other), shared = self._meeting()
        if len(shared) < 2:
            return {}
        ends = sorted(self._rng.sample(shared, 2), key=route.index)
        other = other if other.index(ends[0]) < other.index(ends[1]) else other[::-1]
        (a, b), (c, d) = map(route.index, ends), map(other.index, ends)
        return {row: route[:a] + other[c:d] + route[b:], other_row: other[:c] + route[a:b] + other[d:]}

    def _follow(self) -> NewRoutes:
        """A route ends along another's way."""
        (row, route), (_, other), shared = self._meeting()
        if not shared:
            return {}
        place = self._rng.choice((shared[-1], self._rng.choice(shared)))
        tail = other[other.index(place) :]
        tail = tail if self._rng.random() < 0.5 else tail[: 1 + self._up_to(len(tail))]
        return {row: route[: route.index(place)] + tail}

    def _hand_over(self) -> NewRoutes:
        """A route's tail goes to one that ends nearby. The first ends there, or goes on somewhere else."""
        rng, (row, route) = self._rng, self._any_route()
        at = rng.randrange(len(route) - 1)
        tail = route[at:][:: rng.choice((1, -1))]
        near = set(self._near(tail[0])[: 5 + self._up_to(tuning.NEAR_PLACES)])
        oriented = (
            (other, self._routes[other][::way]) for other in self._free if other != row for way in (1, -1)
        )
        if not (takers := [(other, way) for other, way in oriented if way[-1] in near]):
            return {}
        other, way = rng.choice(takers)
        longer = self._streets.by_way_of(way + tail, len(way) - 1, tail[0], len(way))
        end = route[at] if at and rng.random() < 0.6 else rng.choice(self._any_route()[1])
        return {row: self._streets.by_way_of(route, at, end), other: longer}

    def _meeting(self) -> tuple[tuple[int, Route], tuple[int, Route], list[int]]:
        """Two routes, and the places that they share in the order of the first."""
        row, route = self._any_route()
        place, others = self._rng.choice(route), [other for other in self._free if other != row]
        other_row = self._rng.choice([other for other in others if place in self._routes[other]] or others)
        other = self._oriented(other_row)
        places = set(other)
        return (row, route), (other_row, other), [place for place in route if place in places]

    def _any_route(self) -> tuple[int, Route]:
        row = self._rng.choice(self._free)
        return row, self._oriented(row)

    def _oriented(self, row: int) -> Route:
        """A route in either direction, or what its buses drive in one: that meets other routes elsewhere."""
        if self._rng.random() < 0.25:
            return self._rng.choice(self._streets.round_trip(self._routes[row]).directions).line.stops
        return self._routes[row][:: self._rng.choice((1, -1))]

    def _stretch(self, route: Route) -> tuple[int, int]:
        links = min(1 + self._up_to(len(route)), len(route) - 1)
        leave = self._rng.randrange(len(route) - links)
        return leave, leave + links

    def _place_near(self, place: int) -> int:
        near = self._near(place)
        return near[min(self._up_to(len(near)), len(near) - 1)]

    def _near(self, place: int) -> list[int]:
        return self._streets.nearest(place, tuning.NEAR_PLACES)

    def _up_to(self, most: int) -> int:
        """From 1 to `most`, with each doubling as likely as the next."""
        return int((max(most, 1) + 1) ** self._rng.random())
