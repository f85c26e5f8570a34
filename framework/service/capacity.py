"""The rule that no route is overfull on any link."""

from __future__ import annotations

from framework.errors import FrameworkError
from framework.model.city import RouteSet
from framework.model.line_plan import headways_of
from framework.model.service import Service
from framework.model.trips import Trips
from framework.search.objectives import TripsOf

_TOLERANCE = 1e-9  # Relative: loads are sums of fractions.


def peak_loads(trips: Trips) -> list[float] | None:
    """The trips on each route's busiest link, in one direction."""
    if trips.line_loads is None:
        return None
    return [
        max((float(loads.max(initial=0.0)) for loads in lines), default=0.0) for lines in trips.line_loads
    ]


class Capacity:
    name = ""  # It is part of the service, and none of the user's own constraints.

    def __init__(self, service: Service, trips: TripsOf) -> None:
        self._service, self._trips = service, trips

    def excess(self, routes: RouteSet) -> float:
        """The shares by which routes are overfull, added up."""
        return sum(load / room - 1 for _, load, room in self._overfull(routes))

    def violations(self, routes: RouteSet) -> list[str]:
        return [
            f"Route {number} is overfull: its busiest link has {load:,.1f} trips, and room for "
            f"{room:,.1f} (service.capacity={self._service.capacity:g}, "
            f"service.demand_hours={self._service.demand_hours:g})."
            for number, load, room in self._overfull(routes)
        ]

    def _overfull(self, routes: RouteSet) -> list[tuple[int, float, float]]:
        if (loads := peak_loads(self._trips(routes))) is None:
            raise FrameworkError("service.capacity needs an evaluator whose trips have `line_loads`.")
        pairs = zip(loads, map(self._service.room, headways_of(routes) or ()), strict=True)
        return [(n, load, room) for n, (load, room) in enumerate(pairs, 1) if load > room * (1 + _TOLERANCE)]
