"""Samples of places that stand for all of them."""

from __future__ import annotations

import random
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def spread_sample(
    points: Array, weights: Array, size: int, groups: int, rng: random.Random
) -> tuple[Array, Array]:
    """At most `size` indices, drawn by weight and spread over the map, and how many each stands for.

    Each of `groups` equal runs of the sample is spread too. Sums weighted by the second array are unbiased.
    """
    order = _along_curve(points, np.flatnonzero(weights > 0))
    chances = np.ones(len(order))
    if len(order) > size:
        falling = np.sort(weights[order])[::-1]
        rest = np.cumsum(falling[::-1])[::-1][:size] / (size - np.arange(size))
        chances = np.minimum(weights[order] / rest[np.argmax(falling[:size] <= rest)], 1.0)
        marks = np.searchsorted(np.cumsum(chances), rng.random() + np.arange(size), side="right")
        drawn = np.unique(np.minimum(marks, len(order) - 1))
        order, chances = order[drawn], chances[drawn]
    dealt = np.argsort((np.arange(len(order)) + rng.randrange(groups)) % groups, kind="stable")
    return order[dealt], 1 / chances[dealt]


def _along_curve(points: Array, indices: Array) -> Array:
    """The indices in Morton's order of their ranks on both axes, which mostly keeps neighbours together."""
    ranks = (
        np.argsort(np.argsort(points[indices], axis=0, kind="stable"), axis=0) * 256 // max(len(indices), 1)
    )
    keys = sum(((ranks[:, axis] >> bit) & 1) << (2 * bit + axis) for bit in range(8) for axis in range(2))
    ordered: Array = indices[np.argsort(keys, kind="stable")]
    return ordered
