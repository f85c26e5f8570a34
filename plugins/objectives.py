"""The three objectives. Each declares the `weights` of its sum, so that a local search can follow it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

from pydantic import NonNegativeFloat

from framework import Metrics, Problem, RouteSet, operator


@operator("objective", "paper")
@dataclass(frozen=True)
class Paper:
    """Eq. 1-3 of the paper: w1 att + w2 (-omega1 d0 + omega2 d1 + omega3 d2) + w3 dun."""

    w1: NonNegativeFloat = 0.4
    w2: NonNegativeFloat = 0.5
    w3: NonNegativeFloat = 0.1
    omega1: NonNegativeFloat = 0.6
    omega2: NonNegativeFloat = 0.3
    omega3: NonNegativeFloat = 0.1

    @cached_property
    def weights(self) -> Metrics:
        w2 = self.w2
        return Metrics(
            att=self.w1,
            d0=-w2 * self.omega1,
            d1=w2 * self.omega2,
            d2=w2 * self.omega3,
            dun=self.w3,
            route_time=0.0,
        )

    def __call__(self, metrics: Metrics, routes: RouteSet, problem: Problem) -> float:
        return sum(weight * value for weight, value in zip(self.weights, metrics, strict=True))


@operator("objective", "passenger")
class Passenger:
    """The average travel time."""

    weights = Metrics(att=1.0, d0=0.0, d1=0.0, d2=0.0, dun=0.0, route_time=0.0)

    @staticmethod
    def framework_measure(problem: Problem) -> str:
        return "att"

    def __call__(self, metrics: Metrics, routes: RouteSet, problem: Problem) -> float:
        return metrics.att


@operator("objective", "operator")
class OperatorCost:
    """The route time, or under a service the buses; of equal ones, the lower average travel time."""

    @staticmethod
    def framework_measure(problem: Problem) -> str:
        return "buses" if problem.service else "route_time"

    def weights(self, problem: Problem) -> Metrics | None:
        return None if problem.service else Metrics(att=0.0, d0=0.0, d1=0.0, d2=0.0, dun=0.0, route_time=1.0)

    def __call__(self, metrics: Metrics, routes: RouteSet, problem: Problem) -> tuple[float, float]:
        if (headways := getattr(routes, "headways", None)) and problem.service:
            # Rounded, so that equal fleets tie whatever fractions they are the sum of.
            return round(math.fsum(map(problem.buses, routes, headways)), 9), metrics.att
        return metrics.route_time, metrics.att
