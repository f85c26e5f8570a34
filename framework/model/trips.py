"""How the demand travels on a route set, as an evaluator tells it."""

from __future__ import annotations

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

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
    """What an evaluator's `trips(routes)` gives. A pair with no demand, or no way, costs infinity.

    The built-in evaluator works out a field only when it is first read.
    """

    cost: Matrix  # [origin, destination]: minutes, with the penalty.
    transfers: NDArray[Any]  # The same; -1 where the cost is infinite. Under a service, the riders' mean.
    boardings: list[float]  # By route.
    link_loads: Matrix  # [a, b]: trips that ride from a to its neighbour b.
    # Under a service only: for each route and each of its `problem.lines`, the trips on each link in turn.
    line_loads: list[list[NDArray[Any]]] | None = None
    parts: TripParts | None = None
    # As `cost`, also for pairs with no demand, and 0 from a stop to itself. If None, the run works it out.
    skim: Matrix | None = field(default=None, repr=False, compare=False)

    @classmethod
    def deferred(cls, **makers: Callable[[], Any]) -> Trips:
        """Each field is what its function gives on first use, or None if it has no function."""
        trips = object.__new__(cls)
        vars(trips)["_makers"] = {**dict.fromkeys(cls.__dataclass_fields__, lambda: None), **makers}
        return trips

    if not TYPE_CHECKING:  # A type checker would then allow any attribute.

        def __getattr__(self, name: str) -> Any:
            if name not in vars(self).get("_makers", ()):
                raise AttributeError(f"'Trips' object has no attribute '{name}'", name=name, obj=self)
            return vars(self).setdefault(name, self._makers[name]())

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _names(self)}


# As attributes of the class, the defaults would hide deferred values.
del Trips.line_loads, Trips.parts, Trips.skim


def private_copy(trips: Trips) -> Trips:
    """Trips that may be changed in place. Only the fields that are read get copied."""
    return trips.deferred(**{name: partial(_copied, trips, name) for name in _names(trips)})


def with_skim(trips: Trips, skim: Callable[[], Matrix]) -> Trips:
    """The same trips. If they have no `skim`, the function gives it on first use."""
    makers: dict[str, Callable[[], Any]] = {name: partial(getattr, trips, name) for name in _names(trips)}
    return trips.deferred(**makers | {"skim": lambda: skim() if trips.skim is None else trips.skim})


def _copied(trips: Trips, name: str) -> Any:
    return deepcopy(getattr(trips, name))


def _names(trips: Trips) -> set[str]:
    return {*trips.__dataclass_fields__, *vars(trips)} - {"_makers"}
