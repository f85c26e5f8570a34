"""What a trip costs, and the figures that describe a route set."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from framework.errors import FrameworkError, suggestion
from framework.model.city import MAX_MINUTES

Assignment = Literal["fastest", "fewest_transfers"]


@dataclass(frozen=True)
class Penalty:
    """Minutes added to a trip: `p1` in all for one transfer, `p2` in all for two."""

    p1: float
    p2: float

    def __post_init__(self) -> None:
        if not 0 <= self.p1 <= self.p2 <= MAX_MINUTES:
            raise FrameworkError(
                f"penalty.p1 is {self.p1} and penalty.p2 is {self.p2}. They are the minutes in all for one "
                f"and for two transfers, so they must satisfy 0 <= p1 <= p2 <= {MAX_MINUTES:,}."
            )

    @staticmethod
    def named(name: str) -> Penalty:
        """`standard`, `scenario1`, `scenario2` or `scenario3`."""
        if name not in PENALTIES:
            raise FrameworkError(f"Unknown penalty '{name}'. {suggestion(name, PENALTIES)}")
        return PENALTIES[name]

    @property
    def name(self) -> str:
        """The scenario's name, or `p1/p2` for other values."""
        names = (name for name, penalty in PENALTIES.items() if penalty == self)
        return next(names, f"{self.p1:g}/{self.p2:g}")

    def total(self, transfers: int) -> float:
        """The penalty of a trip with so many transfers. Each one after the second adds `p2 - p1`."""
        return self.p1 + (transfers - 1) * (self.p2 - self.p1) if transfers else 0.0


PENALTIES = {
    "standard": Penalty(5, 10),
    "scenario1": Penalty(5, 17),
    "scenario2": Penalty(30, 40),
    "scenario3": Penalty(15, 20),
}


class Metrics(NamedTuple):
    """Mean trip cost; percentages of trips with 0, 1, 2 and more transfers; minutes to drive all routes.

    A figure that is undefined is NaN: `att` if some trip cannot be made, all six if a route leaves the links.
    """

    att: float
    d0: float
    d1: float
    d2: float
    dun: float
    route_time: float

    @staticmethod
    def from_totals(
        penalty: Penalty,
        trips: float,
        *,
        riding: float,
        by_transfers: tuple[float, float, float, float],
        beyond: float,
        stranded: float,
        route_time: float,
    ) -> Metrics:
        """From sums over all `trips`: minutes on board; trips with 0, 1, 2 and more transfers; transfers
        after the second; and trips that cannot be made."""
        (direct, one, two, more), p1, p2 = by_transfers, penalty.p1, penalty.p2
        minutes = riding + p1 * one + p2 * (two + more) + (p2 - p1) * beyond
        return Metrics(
            att=math.nan if stranded else minutes / trips,
            d0=100 * direct / trips,
            d1=100 * one / trips,
            d2=100 * two / trips,
            dun=100 * (more + stranded) / trips,
            route_time=route_time,
        )


UNDEFINED = Metrics(*[math.nan] * 6)


@dataclass(frozen=True, order=True)
class Score:
    """A route set's worth. The lower score is the better; one that breaks a rule is worse than all others."""

    key: tuple[float, ...]  # The objective's values: later ones break ties.
    metrics: Metrics = field(compare=False)
    objectives: tuple[float, ...] = field(default=(), compare=False)  # Those that a front trades off.

    @property
    def fitness(self) -> float:
        """The objective's first value; infinite if the route set is infeasible."""
        return self.key[0]

    @property
    def feasible(self) -> bool:
        return self.key[0] < math.inf
