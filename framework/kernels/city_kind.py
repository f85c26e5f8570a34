"""Tells street networks from meshes like Mumford's, in which every stop is a junction and has trips."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from framework.kernels import tuning
from framework.model.city import City


def zones_of(city: City) -> NDArray[np.intp]:
    """The stops that have trips."""
    return np.flatnonzero(city.demand.any(axis=0) | city.demand.any(axis=1))


@lru_cache(maxsize=1)
def is_street_network(city: City) -> bool:
    """Whether most stops have no trips, or offer no choice of way."""
    junctions = sum(len(city.neighbours[stop]) > 2 for stop in zones_of(city))
    return city.size > tuning.SMALL_CITY and junctions < city.size * tuning.MESH_SHARE
