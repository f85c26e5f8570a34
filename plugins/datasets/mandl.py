"""Mandl's network, from its published figures."""

from __future__ import annotations

import json
from importlib.resources import files

import numpy as np

from framework import City, operator


@operator("dataset")
def mandl() -> City:
    """Mandl's 15 Swiss stops."""
    figures = json.loads(files("framework_data").joinpath("mandl.json").read_text())
    size = figures["stops"]
    times, demand = np.full((size, size), np.inf), np.zeros((size, size))
    for a, b, minutes in figures["links"]:
        times[a - 1, b - 1] = times[b - 1, a - 1] = minutes
    for origin, trips in enumerate(figures["trips_each_way_to_higher_stops"]):
        demand[origin, origin + 1 : origin + 1 + len(trips)] = trips
    stops = tuple(range(1, size + 1))
    return City("mandl", stops, times, demand + demand.T, np.array(figures["schematic_map"]))
