"""The rules that a route set must keep."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral
from typing import Literal

import numpy as np

from framework.errors import FrameworkError
from framework.model.city import RouteSet

MAX_ROUTES = 2_000


@dataclass(frozen=True)
class Rules:
    """What makes a route set feasible, beside the city's terminals and centroids.

    `cover="demand"` lets stops without trips go unserved. `fixed` routes, of stop indices, must stay.
    `max_route_time` limits all routes together, and `max_minutes` each direction of each route.
    """

    routes: int
    min_stops: int
    max_stops: int
    cover: Literal["all", "demand"] = "all"
    max_route_time: float | None = None
    fixed: RouteSet = ()
    max_minutes: float | None = None

    def __post_init__(self) -> None:
        for name in ("routes", "min_stops", "max_stops"):
            if not isinstance(value := getattr(self, name), Integral):
                raise FrameworkError(f"dataset.{name} must be a whole number, not {value!r}.")
            object.__setattr__(self, name, int(value))
        if not 1 <= self.routes <= MAX_ROUTES:
            raise FrameworkError(f"dataset.routes is {self.routes:,}. It must be 1 to {MAX_ROUTES:,}.")
        if not 2 <= self.min_stops <= self.max_stops:
            raise FrameworkError(
                f"dataset.min_stops is {self.min_stops} and dataset.max_stops is {self.max_stops}. "
                "They must satisfy 2 <= min_stops <= max_stops."
            )
        if self.cover not in ("all", "demand"):
            raise FrameworkError(f"dataset.cover is {self.cover!r}. It must be all or demand.")
        for name in ("max_route_time", "max_minutes"):
            if (minutes := getattr(self, name)) is not None and not 0 < minutes < np.inf:
                raise FrameworkError(f"dataset.{name} is {minutes}. It must be above 0.")
