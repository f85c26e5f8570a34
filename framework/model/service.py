"""A service: the rules on headways and buses."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from framework.errors import FrameworkError
from framework.model.city import MAX_MINUTES

BUS_TOLERANCE = 1e-9  # A sum of fractions may pass a whole bus by rounding alone.


def buses_needed(minutes: Any, headway: Any, whole: bool) -> Any:
    """The buses of a route whose round takes `minutes`. It serves for numbers, arrays and kernels alike."""
    buses = minutes / headway
    if whole:
        buses = -((BUS_TOLERANCE - buses) // 1)
        buses += buses < 1
    return buses


@dataclass(frozen=True)
class Service:
    """The `service.*` keys. Without a `fleet` there is no limit on the buses."""

    fleet: float | None = None
    headways: tuple[float, ...] = tuple(map(float, range(2, 61)))  # Rising.
    whole_buses: bool = True
    layover: float = 0.0
    wait_weight: float = 1.0
    walk_weight: float = 1.0
    capacity: float | None = None
    demand_hours: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "headways", tuple(sorted(set(map(float, self.headways)))))
        if not self.headways or not all(0 < minutes <= MAX_MINUTES for minutes in self.headways):
            raise FrameworkError(
                f"service.headways is {list(self.headways)}. It must list minutes above 0, as in [5,10,15]."
            )
        for name in ("fleet", "wait_weight", "walk_weight", "capacity", "demand_hours"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise FrameworkError(f"service.{name} is {value:g}. It must be above 0.")
        if not 0 <= self.layover <= MAX_MINUTES:
            raise FrameworkError(f"service.layover is {self.layover:g}. It must be 0 or more minutes.")

    def buses(self, driving: float, headway: float) -> float:
        """The buses of a route that takes `driving` minutes there and back."""
        minutes = driving + 2 * self.layover
        return float(buses_needed(minutes, headway, self.whole_buses and minutes < math.inf))

    def room(self, headway: float) -> float:
        """The trips that a route can carry over one link, in the hours that the demand covers."""
        return (self.capacity or math.inf) * self.demand_hours * 60 / headway


def fleet_violation(service: Service, buses: float, least: bool) -> str | None:
    """`least` says that the buses are those of the longest headway."""
    if service.fleet is None or not math.inf > buses > service.fleet + BUS_TOLERANCE * (1 + service.fleet):
        return None
    even = f" even at a headway of {service.headways[-1]:g} minutes" if least else ""
    return f"The routes need {buses:.6g} buses{even}, over service.fleet={service.fleet:g}."


def headway_violations(service: Service, headways: Iterable[float]) -> Iterator[str]:
    allowed = set(service.headways)
    for number, minutes in enumerate(headways, 1):
        if minutes not in allowed and not any(math.isclose(minutes, other) for other in allowed):
            yield f"Route {number} runs every {minutes:.6g} minutes, which is not among service.headways."
