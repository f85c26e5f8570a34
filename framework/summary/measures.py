"""The figures that a summary reports, and which way each is better."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from framework.summary.groups import Case, Group


class Measure(NamedTuple):
    """`name` is the column of runs.csv. The terminal and the box plots show the `main` measures only."""

    name: str
    caption: str
    decimals: int
    higher_is_better: bool = False
    main: bool = False

    def cost(self, value: float) -> float:
        """The value on a scale where lower is better."""
        return -value if self.higher_is_better else value


class Spread(NamedTuple):
    """One measure over a group's runs. `sd` is that of a sample, and NaN for a single run."""

    best: float
    worst: float
    mean: float
    sd: float


_EFFORT = (Measure("evaluations", "Evaluations", 0), Measure("search_seconds", "Seconds", 2))
_OF_NETWORKS = (
    Measure("fitness", "Fitness", 4, main=True),
    Measure("att", "ATT (minutes)", 4, main=True),
    Measure("d0", "Direct trips, d0 (%)", 2, higher_is_better=True, main=True),
    Measure("d1", "One transfer, d1 (%)", 2),
    Measure("d2", "Two transfers, d2 (%)", 2),
    Measure("dun", "More transfers, dun (%)", 2),
    Measure("route_time", "Route time (minutes)", 1, main=True),
    *_EFFORT,
)
_OF_FRONTS = (
    Measure("hypervolume", "Hypervolume", 2, higher_is_better=True, main=True),
    Measure("lowest_att", "Lowest ATT (minutes)", 4, main=True),
    Measure("lowest_route_time", "Lowest route time (minutes)", 1, main=True),
    Measure("front_points", "Points on the front", 1, higher_is_better=True, main=True),
    *_EFFORT,
)


def measures_of(case: Case) -> tuple[Measure, ...]:
    """The first is the one that groups are ranked and tested by."""
    return _OF_FRONTS if case.front else _OF_NETWORKS


def spread(values: Sequence[float], measure: Measure) -> Spread:
    best, worst = min(values, key=measure.cost), max(values, key=measure.cost)
    sd = statistics.stdev(values) if len(values) > 1 else math.nan
    return Spread(best, worst, float(statistics.mean(values)), sd)


def ranked(case: Case) -> list[Group]:
    """The groups that have a finished run, from the best mean to the worst."""
    measure = measures_of(case)[0]
    return sorted(case.sampled, key=lambda group: measure.cost(statistics.mean(group.values(measure.name))))
