"""What the report says of a service: the parts of the mean trip, and each route's load along its stops."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from framework.model.city import Route, RouteSet
from framework.model.line_plan import headways_of
from framework.model.network import Network
from framework.model.problem import Problem
from framework.model.result import Result
from framework.model.trips import Trips

PART_COLOURS = {"Riding": "#14507d", "Waiting": "#4f9bcb", "Walking": "#12925a", "Transfers": "#b9770e"}
# A load profile's frame: each direction has `REACH`, on its own side of a band for the stops' names.
WIDTH, REACH, BAND = 300, 38, 14


class MeanTrip(NamedTuple):
    """The minutes that each part adds to a network's ATT, with its weight."""

    name: str
    parts: dict[str, float]
    att: float
    transfers: float
    buses: float


@dataclass(frozen=True)
class LoadProfile:
    """One route's trips on each link, for each of its lines."""

    headway: float
    buses: float
    stops: list[Route]
    loads: list[list[float]]
    capacity: float  # What a link can carry; infinite without a capacity.

    @cached_property
    def peak(self) -> float:
        return max((load for line in self.loads for load in line), default=0.0)

    @property
    def nearly_full(self) -> bool:
        """Whether the capacity can be drawn without flattening the loads."""
        return self.capacity <= 2 * self.peak

    def height(self, load: float) -> float:
        scale = max(self.peak, self.capacity if self.nearly_full else 0) or 1
        return round(REACH * load / scale, 1)

    def outline(self) -> str:
        """Path data: the way there from the left, above the band, and the way back from the right, below."""
        path = []
        for direction, loads in enumerate(self.loads[:2]):
            base, up = (REACH + BAND, 1) if direction else (REACH, -1)
            steps = (
                f"V{base + up * self.height(load):g}H{WIDTH * (link + 1) / len(loads):.4g}"
                for link, load in enumerate(loads[::-1] if direction else loads)
            )
            path.append(f"M0 {base}{''.join(steps)}V{base}Z")
        return "".join(path)


def mean_trips(result: Result) -> list[MeanTrip]:
    """This network's, and today's. None where the evaluator gives no parts, or some trip has no way."""
    networks: list[tuple[str, Result | Network | None]] = [("This network", result), ("Today", result.before)]
    found = []
    for name, network in networks:
        if network and (service := network.service) and "riding" in service:
            rules, att = result.problem["service"], network.metrics.att
            parts = {
                "Riding": service["riding"],
                "Waiting": service["waiting"] * rules["wait_weight"],
                "Walking": service["walking"] * rules["walk_weight"],
            }
            parts["Transfers"] = att - sum(parts.values())
            if math.isfinite(parts["Transfers"]):
                found.append(MeanTrip(name, parts, att, service["transfers"], service["buses"]))
    if not any(trip.parts["Walking"] for trip in found):
        for trip in found:
            del trip.parts["Walking"]
    return found


def load_profiles(problem: Problem, routes: RouteSet, trips: Trips | None) -> list[LoadProfile]:
    headways = headways_of(routes)
    if not (problem.service and headways and trips and trips.line_loads):
        return []
    return [
        LoadProfile(
            headway,
            problem.buses(route, headway),
            [line.stops for line in problem.lines(route)][: len(loads)],
            [[float(load) for load in line] for line in loads],
            problem.service.room(headway),
        )
        for route, headway, loads in zip(routes, headways, trips.line_loads, strict=False)
    ]
