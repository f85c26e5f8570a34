"""A city: stops, links and demand, checked once and never changed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from framework.errors import FrameworkError, listed
from framework.model.line_plan import with_headways_of
from framework.model.road_graph import RoadGraph, connected_parts

if TYPE_CHECKING:
    import networkx as nx

StopId = int | str
Route = tuple[int, ...]
RouteSet = tuple[Route, ...]
Matrix = NDArray[np.float64]

MAX_STOPS = 5_000
MAX_MINUTES = 100_000  # With MAX_STOPS links in a row this still fits 64-bit ticks.
_REMEMBERED_ROUTES = 20_000


@dataclass(frozen=True, eq=False, repr=False)
class City:
    """Roads and travel demand. A stop is its index in `stops`, which holds the user's own ids.

    `times[a, b]` is the minutes from a to b, and infinite without a link. `demand[a, b]` is the trips from
    a to b. Both diagonals are ignored. `coordinates` holds (x, y), or (longitude, latitude) if `geographic`.
    Routes end only at `terminals` (anywhere if None) and never pass through `centroids`.
    """

    name: str
    stops: tuple[StopId, ...]
    times: Matrix
    demand: Matrix
    coordinates: Matrix | None = None
    geographic: bool = False
    stop_names: tuple[str, ...] | None = None
    terminals: frozenset[int] | None = None
    centroids: frozenset[int] = frozenset()
    in_parts: bool = False  # Whether the roads may fall into parts that no link joins.

    def __post_init__(self) -> None:
        object.__setattr__(self, "stops", tuple(self.stops))
        self._check_stops()
        self._freeze("times", (self.size, self.size), diagonal=np.inf)
        self._freeze("demand", (self.size, self.size), diagonal=0.0)
        if self.coordinates is not None:
            self._freeze("coordinates", (self.size, 2))
        self._check_values()
        if not self.in_parts:
            self._check_connected()

    def __repr__(self) -> str:
        return f"City({self.name!r}: {self.size} stops, {self.links} links, {self.trips:g} trips)"

    @property
    def size(self) -> int:
        """The number of stops."""
        return len(self.stops)

    @cached_property
    def links(self) -> int:
        """The number of two-way links."""
        return int(np.isfinite(self.times).sum()) // 2

    @cached_property
    def trips(self) -> float:
        """The total demand."""
        return float(self.demand.sum())

    @cached_property
    def neighbours(self) -> tuple[tuple[int, ...], ...]:
        """For each stop, the stops one link away."""
        return tuple(tuple(np.flatnonzero(np.isfinite(row)).tolist()) for row in self.times)

    @cached_property
    def graph(self) -> nx.Graph[int]:
        """The roads as a frozen NetworkX graph of stop indices. `weight` is the mean minutes of both ways."""
        import networkx as nx

        graph: nx.Graph[int] = nx.Graph()
        graph.add_nodes_from((stop, {"id": name}) for stop, name in enumerate(self.stops))
        for a, row in enumerate(self.neighbours):
            graph.add_weighted_edges_from((a, b, self.route_time((a, b))) for b in row if a < b)
        nx.freeze(graph)
        return graph

    @cached_property
    def shortest_times(self) -> Matrix:
        """The minutes of the shortest road path between all stops, through no centroid."""
        roads = RoadGraph(self.neighbours, lambda a, b: self.times[a, b], self.centroids)
        shortest = np.empty_like(self.times)
        for origins, minutes, _ in roads.trees(range(self.size)):
            shortest[origins] = minutes
        shortest.flags.writeable = False
        return shortest

    @cached_property
    def bound(self) -> float:
        """The ATT if every trip took its shortest road path. No route set does better."""
        return float((np.where(self.demand > 0, self.shortest_times, 0.0) * self.demand).sum()) / self.trips

    def route_time(self, route: Route) -> float:
        """The minutes to drive a route one way: the mean of both ways."""
        known, route = self._route_times, tuple(route)
        if (minutes := known.get(route)) is None:
            if len(known) >= _REMEMBERED_ROUTES:
                known.clear()
            stops = np.array(route)
            a, b = stops[:-1], stops[1:]
            minutes = known[route] = (
                float(self.times[a, b].sum() + self.times[b, a].sum()) / 2 if len(a) else 0.0
            )
        return minutes

    @cached_property
    def _route_times(self) -> dict[Route, float]:
        """Objectives and constraints ask for the same routes again and again."""
        return {}

    def indices(self, routes: Iterable[Iterable[StopId]]) -> RouteSet:
        """Routes of the user's stop ids, as routes of indices."""
        index = {str(name): stop for stop, name in enumerate(self.stops)}
        found = []
        for number, route in enumerate(routes, 1):
            if isinstance(route, str) or not isinstance(route, Iterable):
                raise FrameworkError(f"Route {number} is {route!r}. Give each route as a list of stop ids.")
            names = [str(name) for name in route]
            if not names:
                raise FrameworkError(f"Route {number} has no stops. Remove it.")
            if unknown := [name for name in names if name not in index]:
                raise FrameworkError(
                    f"Route {number} names stops that {self.name} does not have: {listed(unknown)}. "
                    f"Its stops are {listed(self.stops)}."
                )
            found.append(tuple(index[name] for name in names))
        return with_headways_of(routes, tuple(found))

    def ids(self, routes: Iterable[Iterable[int]]) -> tuple[tuple[StopId, ...], ...]:
        """Routes of indices, as routes of the user's stop ids."""
        return with_headways_of(routes, tuple(tuple(self.stops[stop] for stop in route) for route in routes))

    def _check_stops(self) -> None:
        if not 2 <= self.size <= MAX_STOPS:
            raise FrameworkError(f"{self.name} has {self.size:,} stops. A city needs 2 to {MAX_STOPS:,}.")
        if twice := [name for name, count in Counter(map(str, self.stops)).items() if count > 1]:
            raise FrameworkError(f"{self.name} has several stops with one id: {listed(twice)}.")
        if self.stop_names is not None and len(self.stop_names) != self.size:
            raise FrameworkError(f"{self.name} has {self.size} stops but {len(self.stop_names)} stop names.")
        if outside := (self.centroids | (self.terminals or set())) - set(range(self.size)):
            raise FrameworkError(
                f"Terminals and centroids are stop indices; these are not: {listed(outside)}."
            )

    def _freeze(self, name: str, shape: tuple[int, int], diagonal: float | None = None) -> None:
        array = np.array(getattr(self, name), dtype=np.float64, order="C")
        if array.shape != shape:
            raise FrameworkError(f"The {name} of {self.name} must have shape {shape}, not {array.shape}.")
        if diagonal is not None:
            np.fill_diagonal(array, diagonal)
        array.flags.writeable = False
        object.__setattr__(self, name, array)

    def _check_values(self) -> None:
        linked = np.isfinite(self.times)
        faults = {
            "negative or missing times": ~(self.times >= 0),
            f"times over {MAX_MINUTES:,} minutes (use infinity for no link)": linked
            & (self.times > MAX_MINUTES),
            "one-way links, but routes run both ways": linked & ~linked.T,
            "negative or missing demand": ~(np.isfinite(self.demand) & (self.demand >= 0)),
        }
        for fault, where in faults.items():
            if where.any():
                pairs = (f"{self.stops[a]} to {self.stops[b]}" for a, b in np.argwhere(where)[:1000])
                raise FrameworkError(f"{self.name} has {fault}: {listed(pairs)}.")
        if self.trips <= 0:
            raise FrameworkError(f"{self.name} has no demand between different stops.")

    def _check_connected(self) -> None:
        parts, largest = connected_parts(np.isfinite(self.times))
        if parts > 1:
            cut_off = np.flatnonzero(~largest)
            raise FrameworkError(
                f"The roads of {self.name} fall into {parts} parts. Link these stops to the rest, or remove "
                f"them: {listed(self.stops[stop] for stop in cut_off)}."
            )
