"""A made-up town, to show how a package adds a dataset."""

from __future__ import annotations

from typing import Annotated

import numpy as np
from pydantic import Field

import framework


@framework.operator("dataset")
def ring_town(*, spokes: Annotated[int, Field(ge=3, le=100)] = 8) -> framework.City:
    """A centre and two ring roads, joined by spokes. Most trips are to or from the centre."""
    stops, points, links = ["centre"], [0j], []
    for ring, name in enumerate(("inner", "outer")):
        first = len(stops)
        for spoke in range(spokes):
            stops.append(f"{name}{spoke + 1}")
            points.append((ring + 1) * np.exp(2j * np.pi * spoke / spokes))
            links.append((first + spoke, first + (spoke + 1) % spokes))
            links.append((first + spoke, first + spoke - spokes if ring else 0))

    times = np.full((len(stops), len(stops)), np.inf)  # Infinite where there is no link.
    for a, b in links:
        times[a, b] = times[b, a] = round(5 * abs(points[a] - points[b]), 1)
    demand = np.full_like(times, 10)
    demand[0, :] = demand[:, 0] = 100
    coordinates = np.column_stack([np.real(points), np.imag(points)])
    return framework.City("ring_town", tuple(stops), times, demand, coordinates)
