"""Mumford's and Rivera's instances, from the files of their public source."""

from __future__ import annotations

import json
from importlib.resources import files
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from framework import City, operator

from .download import fetch

Instance = Literal["mumford0", "mumford1", "mumford2", "mumford3", "rivera", "rivera2"]


@operator("dataset")
def benchmark(*, instance: Instance = "mumford0") -> City:
    """One of Mumford's four cities or the town of Rivera, downloaded on first use."""
    catalogue = json.loads(files("framework_data").joinpath("instances.json").read_text())
    entry = catalogue["instances"][instance]
    # The checksums fix every byte, so nothing needs guessing: stops count from 1, links are listed both ways.
    paths = fetch(instance, entry["sha256"], catalogue["url"])
    nodes, links, demand = (np.loadtxt(path, delimiter=",", skiprows=1) for path in paths)
    size = len(nodes)
    _, latitude, longitude, terminal = nodes.T
    return City(
        instance,
        tuple(range(1, size + 1)),
        _matrix(links, size, np.inf),
        _matrix(demand, size, 0.0),
        coordinates=np.column_stack([longitude, latitude]),
        geographic=entry["geographic"],
        terminals=None if terminal.all() else frozenset(np.flatnonzero(terminal).tolist()),
    )


def _matrix(rows: NDArray[np.float64], size: int, unlisted: float) -> NDArray[np.float64]:
    matrix = np.full((size, size), unlisted)
    matrix[rows[:, 0].astype(int) - 1, rows[:, 1].astype(int) - 1] = rows[:, 2]
    return matrix
