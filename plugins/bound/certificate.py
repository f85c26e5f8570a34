"""The part of a certificate that states the problem, and the problem that a certificate states."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from framework import City, Penalty, Problem, Rules


def certificate_of(problem: Problem, penalty: Penalty, scale: int) -> dict[str, Any]:
    """Stops are numbered from 0, in the order of `stops`."""
    city = problem.city

    def entries(table: Any, where: Any) -> list[list[float]]:
        return [[a, b, float(table[a, b])] for a, b in np.argwhere(where).tolist()]

    return {
        "stops": [str(stop) for stop in city.stops],
        "links": entries(city.times, np.isfinite(city.times)),
        "demand": entries(city.demand, city.demand),
        "terminals": sorted(map(int, range(city.size) if city.terminals is None else city.terminals)),
        "centroids": sorted(map(int, city.centroids)),
        "rules": asdict(problem.rules),
        "p1": penalty.p1,
        "ticks_per_minute": scale,
    }


def problem_in(certificate: Mapping[str, Any]) -> Problem:
    size = len(certificate["stops"])
    times, demand = np.full((size, size), np.inf), np.zeros((size, size))
    for table, name in ((times, "links"), (demand, "demand")):
        for a, b, value in certificate[name]:
            table[a, b] = value
    terminals, centroids = frozenset(certificate["terminals"]), frozenset(certificate["centroids"])
    stops = certificate["stops"]
    city = City("the city", stops, times, demand, terminals=terminals, centroids=centroids, in_parts=True)
    return Problem(city, Rules(**certificate["rules"]))
