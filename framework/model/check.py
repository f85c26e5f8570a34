"""The rule check. Candidates share most of their routes, so what is known of a route is remembered."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Set
from functools import reduce
from operator import index, is_, itemgetter, or_
from typing import Any, NamedTuple

from framework.errors import FrameworkError, listed
from framework.model.city import Route, RouteSet
from framework.model.line_plan import LinePlan, headways_of
from framework.model.route_model import RouteModel
from framework.model.rules import Rules

_REMEMBERED_ROUTES = 30_000
_ROUTE = itemgetter(0)
TIME_TOLERANCE = 1e-9  # Relative: a sum of fractional minutes may miss a budget by rounding alone.


class _Facts(NamedTuple):
    route: Route
    stops: int  # Those that it serves, with one bit a stop.
    changes: int  # The same without the centroids, where no passenger can change.
    minutes: float
    drivable: bool
    faults: tuple[str, ...]


class _Checked(NamedTuple):
    """A route set as it was given, as tuples of stop indices, and what is known of its routes."""

    given: object
    routes: RouteSet
    facts: list[_Facts]


class RuleCheck:
    """Checks route sets against one problem."""

    def __init__(self, model: RouteModel, rules: Rules) -> None:
        self._city, self._rules, self._model = model.city, rules, model
        self._required, self._walking = model.to_reach, model.walking
        self._centroids = sum(1 << stop for stop in model.city.centroids)
        self._known: dict[Route, _Facts] = {}
        self._by_identity: dict[int, _Facts] = {}  # The same, for Python hashes a tuple anew each time.
        self._last = _Checked((), (), [])  # It often comes straight back.
        self._last_feasible: RouteSet | None = None

    def normalised(self, routes: Iterable[Iterable[int]]) -> RouteSet:
        """Tuples of plain stop indices, or an error that says what else was given."""
        return self._checked(routes).routes

    def drivable(self, routes: RouteSet) -> bool:
        """Whether every step follows a link. Only then can the routes be scored."""
        return all(fact.drivable for fact in self._checked(routes).facts)

    def feasible(self, routes: RouteSet) -> bool:
        checked = self._checked(routes)
        if checked.routes is not self._last_feasible and not self._keeps_rules(checked.routes, checked.facts):
            return False
        self._last_feasible = checked.routes
        return True

    def violations(self, routes: RouteSet) -> list[str]:
        return list(self._violations(routes))

    def minutes(self, route: Route) -> float:
        return self._facts(route).minutes

    def faults(self, route: Route) -> tuple[str, ...]:
        """What is wrong with one route taken alone."""
        return self._facts(route).faults

    def _keeps_rules(self, routes: RouteSet, facts: list[_Facts]) -> bool:
        rules = self._rules
        if rules.fixed or rules.max_route_time is not None or len(routes) != rules.routes:
            return next(self._violations(routes), None) is None
        stops = [fact.stops for fact in facts if not fact.faults]
        if len(stops) != len(routes) or self._required & ~reduce(or_, stops):
            return False
        return self._walking or _parts([fact.changes for fact in facts] if self._centroids else stops) == 1

    def _violations(self, routes: RouteSet) -> Iterator[str]:
        rules, ids = self._rules, self._city.stops
        facts = self._checked(routes).facts
        if len(routes) != rules.routes:
            yield f"There are {len(routes)} routes, but dataset.routes is {rules.routes}."
        served = 0
        for number, fact in enumerate(facts, 1):
            served |= fact.stops
            for fault in fact.faults:
                yield f"Route {number} {fault}."
        if missed := self._required & ~served:
            yield self._model.why_unserved(missed)
        if not self._walking and (parts := _parts([fact.changes for fact in facts])) > 1:
            but = " but zone centroids, where no one can change" if self._centroids else ""
            yield f"The routes fall into {parts} parts that share no stop{but}."
        if rules.max_route_time is not None:
            minutes = math.fsum(fact.minutes for fact in facts)
            if math.inf > minutes > rules.max_route_time * (1 + TIME_TOLERANCE):
                yield f"The route time is {minutes:g}, over dataset.max_route_time={rules.max_route_time:g}."
        if rules.fixed:
            for route in Counter(map(_undirected, rules.fixed)) - Counter(map(_undirected, routes)):
                yield f"The fixed route {'-'.join(str(ids[stop]) for stop in route)} is missing."

    def _checked(self, routes: Iterable[Iterable[int]]) -> _Checked:
        if routes is (last := self._last).given or routes is last.routes:
            return last
        if isinstance(routes, tuple):
            facts: list[Any] = list(map(self._by_identity.get, map(id, routes)))
            # In a pickled copy of this check the ids mean nothing.
            if all(facts) and all(map(is_, known := tuple(map(_ROUTE, facts)), routes)):
                self._last = checked = _Checked(routes, known, facts)
                return checked
        elif isinstance(routes, str | Mapping | Set) or not isinstance(routes, Iterable):
            raise FrameworkError(f"A route set is a sequence of routes, not {routes!r:.60}.")
        facts = list(map(self._facts, routes))
        self._last = checked = _Checked(known := tuple(map(_ROUTE, facts)), known, facts)
        return checked

    def _facts(self, given: Iterable[int]) -> _Facts:
        if (facts := self._by_identity.get(id(given))) and facts.route is given:
            return facts
        try:
            return self._known[given]  # type: ignore[index]
        except (KeyError, TypeError):
            pass
        return self._learn(given)

    def _learn(self, given: Iterable[int]) -> _Facts:
        route = self._indices(given)
        if (facts := self._known.get(route)) is not None:
            return facts
        if len(self._known) >= _REMEMBERED_ROUTES:
            self._known.clear()
            self._by_identity.clear()
        stops, minutes = self._model.driven(route)
        faults, changes = tuple(self._faults(route, minutes < math.inf)), stops & ~self._centroids
        facts = self._known[route] = _Facts(route, stops, changes, minutes, minutes < math.inf, faults)
        self._by_identity[id(route)] = facts
        return facts

    def _indices(self, given: Iterable[int]) -> Route:
        try:
            if isinstance(given, Mapping | Set):
                raise TypeError
            route = tuple(map(index, given))
        except TypeError:
            raise FrameworkError(f"A route is a sequence of stop indices, not {given!r:.60}.") from None
        if not route:
            raise FrameworkError("A route has no stops.")
        if min(route) < 0 or max(route) >= self._city.size:
            outside = [stop for stop in route if not 0 <= stop < self._city.size]
            raise FrameworkError(
                f"A route holds {listed(outside)}, but stop indices run from 0 to {self._city.size - 1}."
            )
        return route

    def _faults(self, route: Route, drivable: bool) -> Iterator[str]:
        city, rules, ids = self._city, self._rules, self._city.stops
        if not drivable:
            yield self._model.why_undrivable(route)
        loop = not self._model.two_way and route[0] == route[-1] and route in rules.fixed
        if len(set(route)) < len(route) and not loop:
            yield f"revisits stop {listed(ids[stop] for stop, n in Counter(route).items() if n > 1)}"
        if not rules.min_stops <= len(route) <= rules.max_stops:
            yield f"has {len(route)} stops, outside {rules.min_stops} to {rules.max_stops}"
        if rules.max_minutes is not None and drivable:
            longest = max(math.fsum(line.minutes) for line in self._model.lines(route))
            if longest > rules.max_minutes * (1 + TIME_TOLERANCE):
                yield f"takes {longest:g} minutes one way, over dataset.max_minutes={rules.max_minutes:g}"
        if city.terminals is not None and (ends := {route[0], route[-1]} - city.terminals):
            yield f"ends at a stop that is no terminal: {listed(ids[stop] for stop in sorted(ends))}"
        if city.centroids and (inner := city.centroids.intersection(route[1:-1])):
            yield f"passes through a zone centroid: {listed(ids[stop] for stop in sorted(inner))}"


def fixed_first(routes: RouteSet, fixed: RouteSet) -> RouteSet:
    """The fixed routes as the user gave them, then the other routes in their order."""
    if routes[: len(fixed)] == fixed:
        return routes
    others, rows = list(range(len(routes))), []
    for route in fixed:
        rows.append(next((at for at in others if _undirected(routes[at]) == _undirected(route)), None))
        others = [at for at in others if at != rows[-1]]
    ordered, headways = (*fixed, *(routes[at] for at in others)), headways_of(routes)
    if headways is None or None in rows:
        return ordered
    return LinePlan(ordered, [headways[at] for at in (*rows, *others) if at is not None])


def _undirected(route: Route) -> Route:
    return min(route, route[::-1])


def _parts(routes: list[int]) -> int:
    """How many connected parts these sets of stops form."""
    parts = 0
    while routes:
        parts += 1
        reached, before, routes = routes[0], 0, routes[1:]
        while reached != before:
            before, apart = reached, []
            for stops in routes:
                if stops & reached:
                    reached |= stops
                else:
                    apart.append(stops)
            routes = apart
    return parts
