"""How the demand travels on a route set, as an evaluator tells it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from numpy.typing import NDArray

from framework.model.city import Matrix

# The models that the kernels can follow. An evaluator that gives exactly one names it as `trip_model`.
TripModel = Literal["shortest_path", "optimal_strategies"]


class TripParts(NamedTuple):
    """The mean trip under a service: its unweighted minutes, and its transfers."""

    riding: float
    waiting: float
    walking: float
    transfers: float


@dataclass(frozen=True)
class Trips:
    """What an evaluator's `trips(routes)` gives. A pair with no demand, or no way, costs infinity."""

    cost: Matrix  # [origin, destination]: minutes, with the penalty.
    transfers: NDArray[Any]  # The same; -1 where the cost is infinite. Under a service, the riders' mean.
    boardings: list[float]  # By route.
    link_loads: Matrix  # [a, b]: trips that ride from a to its neighbour b.
    # Under a service only: for each route and each of its `problem.lines`, the trips on each link in turn.
    line_loads: list[list[NDArray[Any]]] | None = None
    parts: TripParts | None = None
