"""Random changes to a line plan. They follow quickest ways, since most places have only two neighbours."""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from itertools import accumulate

from framework import Problem, Route

from .headway_steps import HeadwaySteps

Change = dict[int, tuple[Route, int]]  # By row: the new route, and the step of its headway.

_NEAR_PLACES = 150


class Moves:
    """Reads the chain's own lists of routes and steps. A change may break any rule."""

    def __init__(
        self, problem: Problem, steps: HeadwaySteps, plan: tuple[list[Route], list[int]], rng: random.Random
    ) -> None:
        assert problem.transit is not None
        self._transit, self._streets, self._headways = problem.transit, problem.transit.streets, steps
        (self._routes, self._steps), self._rng = plan, rng
        self._free = range(len(problem.rules.fixed), len(self._routes))
        mix: dict[Callable[[], Change], float] = {self._step_headway: 0.4, self._move_buses: 0.8}
        if self._free:
            mix |= {self._reroute: 5, self._shortcut: 1, self._extend: 2, self._cut: 2, self._new_end: 3}
        if len(self._free) > 1:
            mix |= {
                self._swap_tails: 4,
                self._swap_stretches: 1,
                self._follow: 3,
                self._split: 2,
            }
        self._moves, self._weights = list(mix), list(accumulate(mix.values()))

    def draw(self) -> Change:
        return self._rng.choices(self._moves, cum_weights=self._weights)[0]()

    def reaching(self, change: Change, missed: int) -> Change:
        """The change, and a detour or longer end of some route for one of the stops that it leaves out."""
        stop = (missed & -missed).bit_length() - 1 if self._rng.random() < 0.5 else missed.bit_length() - 1
        place = int(self._transit.place_of[stop])
        for other in self._near(place)[: self._up_to(_NEAR_PLACES)][::-1]:
            rows = [row for row in self._free if other in change.get(row, (self._routes[row],))[0]]
            if rows:
                row = self._rng.choice(rows)
                route, step = change.get(row, (self._routes[row], self._steps[row]))
                route = route[:: self._rng.choice((1, -1))]
                at = route.index(other)
                if at < 4:
                    route, at = route[::-1], len(route) - 1 - at
                rejoin = None if at >= len(route) - 4 else min(at + self._up_to(12), len(route) - 1)
                leave = max(at + 1 - self._up_to(12), 0) if rejoin else at
                return change | {row: (self._streets.by_way_of(route, leave, place, rejoin), step)}
        return {}

    def _step_headway(self) -> Change:
        return self._stepped(self._rng.randrange(len(self._routes)), self._rng.choice((-1, 1)))

    def _move_buses(self) -> Change:
        rows = len(self._routes)
        return self._stepped(self._rng.randrange(rows), -1) | self._stepped(self._rng.randrange(rows), 1)

    def _reroute(self) -> Change:
        row, route = self._any_route()
        leave, rejoin = self._stretch(route)
        place = self._place_near(route[self._rng.randint(leave, rejoin)])
        return self._with(row, self._streets.by_way_of(route, leave, place, rejoin))

    def _shortcut(self) -> Change:
        row, route = self._any_route()
        leave, rejoin = self._stretch(route)
        return self._with(row, self._streets.by_way_of(route, leave, route[rejoin], rejoin))

    def _extend(self) -> Change:
        row, route = self._any_route()
        return self._with(row, self._streets.by_way_of(route, len(route) - 1, self._place_near(route[-1])))

    def _cut(self) -> Change:
        row, route = self._any_route()
        return self._with(row, route[: -self._up_to(len(route) // 2)])

    def _new_end(self) -> Change:
        row, route = self._any_route()
        leave = len(route) - 1 - self._up_to(len(route) - 1)
        place = self._place_near(route[self._rng.choice((leave, -1))])
        return self._with(row, self._streets.by_way_of(route, leave, place))

    def _swap_tails(self) -> Change:
        (row, route), (other_row, other), shared = self._meeting()
        if not shared:
            return {}
        place = self._rng.choice(shared)
        at, other_at = route.index(place), other.index(place)
        change = self._with(row, route[:at] + other[other_at:])
        return change | self._with(other_row, other[:other_at] + route[at:])

    def _swap_stretches(self) -> Change:
        (row, route), (other_row, other), shared = self._meeting()
        if len(shared) < 2:
            return {}
        ends = sorted(self._rng.sample(shared, 2), key=route.index)
        other = other if other.index(ends[0]) < other.index(ends[1]) else other[::-1]
        (a, b), (c, d) = map(route.index, ends), map(other.index, ends)
        change = self._with(row, route[:a] + other[c:d] + route[b:])
        return change | self._with(other_row, other[:c] + route[a:b] + other[d:])

    def _follow(self) -> Change:
        """A route ends along another's way."""
        (row, route), (_, other), shared = self._meeting()
        if not shared:
            return {}
        place = self._rng.choice((shared[-1], self._rng.choice(shared)))
        tail = other[other.index(place) :]
        tail = tail if self._rng.random() < 0.5 else tail[: 1 + self._up_to(len(tail))]
        return self._with(row, route[: route.index(place)] + tail)

    def _split(self) -> Change:
        """One route gives way to a changed copy of another, which shares that one's buses or has its own."""
        change = self._rng.choice((self._reroute, self._shortcut, self._new_end, self._cut, self._follow))()
        lost = max(self._rng.sample(self._free, 2), key=self._steps.__getitem__)
        for row, (copy, step) in change.items():
            if row != lost and self._rng.random() < 0.5:
                return {lost: (copy, self._steps[lost])}
            halved = self._headways.nearest(self._headways.minutes[step] * self._rng.uniform(1.2, 2))
            return {row: (self._routes[row], halved), lost: (copy, halved)}
        return {}

    def _meeting(self) -> tuple[tuple[int, Route], tuple[int, Route], list[int]]:
        """Two routes, and the places that they share in the order of the first."""
        row, route = self._any_route()
        place = self._rng.choice(route)
        others = [other for other in self._free if other != row]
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
            return self._rng.choice(self._streets.drive(self._routes[row]).ways).line.stops
        return self._routes[row][:: self._rng.choice((1, -1))]

    def _with(self, row: int, route: Route) -> Change:
        """The route in a row, at times with the headway that keeps the row's buses."""
        step = self._steps[row]
        if self._rng.random() < 0.4 and (minutes := self._streets.drive(route).minutes) < math.inf:
            longer = minutes / (self._streets.drive(self._routes[row]).minutes or 1.0)
            step = self._headways.nearest(self._headways.minutes[step] * longer)
        return {row: (route, step)}

    def _stepped(self, row: int, direction: int) -> Change:
        step = self._headways.moved(self._steps[row], direction * self._rng.choice((1, 1, 2, 2, 3, 3, 4, 6)))
        return {row: (self._routes[row], step)}

    def _stretch(self, route: Route) -> tuple[int, int]:
        links = min(1 + self._up_to(len(route)), len(route) - 1)
        leave = self._rng.randrange(len(route) - links)
        return leave, leave + links

    def _place_near(self, place: int) -> int:
        near = self._near(place)
        return near[min(self._up_to(len(near)), len(near) - 1)]

    def _near(self, place: int) -> list[int]:
        return self._streets.nearest(place, _NEAR_PLACES)

    def _up_to(self, most: int) -> int:
        """From 1 to `most`, with each doubling as likely as the next."""
        return int((max(most, 1) + 1) ** self._rng.random())
