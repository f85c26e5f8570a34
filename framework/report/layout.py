"""Where each stop stands on the map. A point is the complex number x + yi, with y running down the page."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from framework.model.city import City, Matrix

Points = NDArray[np.complex128]

EXTENT = 1000.0  # The longer side of the network, in the map's own units.
_METRES_A_DEGREE = 111_195
_PIVOTS = 50
_PAIR_UPDATES = 15_000_000  # Bounds the time that laying out a large city takes.


@dataclass(frozen=True)
class MapLayout:
    """The stops' points, from 0 to `EXTENT` along the longer side. Both axes have one scale."""

    points: Points
    spacing: float  # How far a stop in the denser parts is from the nearest other, within sensible bounds.
    schematic: bool  # Placed by travel time, for want of coordinates.
    metres: float | None  # The length of one unit, where the coordinates are geographic.


def lay_out(city: City) -> MapLayout:
    given = _projected(city)
    points = _by_travel_time(city) if given is None else given
    points = points - complex(points.real.min(), points.imag.min())
    unit = max(points.real.max(), points.imag.max()) / EXTENT
    points = points / unit
    spacing = min(max(_spacing(points), 4), 60)
    metres = unit * _METRES_A_DEGREE if city.geographic and given is not None else None
    return MapLayout(_parted(points, 0.92 * spacing), spacing, given is None, metres)


def percentile(values: ArrayLike, share: float) -> float:
    """As NumPy's, which takes longer to load than a small map takes to draw."""
    ordered = np.sort(values)
    return float(np.interp(share / 100 * (len(ordered) - 1), np.arange(len(ordered)), ordered))


def _projected(city: City) -> Points | None:
    """The city's own coordinates with north up, unless they are missing or all the same."""
    if city.coordinates is None or not np.isfinite(city.coordinates).all():
        return None
    x, y = city.coordinates.T
    if city.geographic:
        east = (x - x[0] + 180) % 360 - 180  # A town may straddle the 180th meridian.
        x = east * math.cos(math.radians((y.min() + y.max()) / 2))
    points: Points = x - 1j * y
    return points if (points != points[0]).any() else None


def _by_travel_time(city: City) -> Points:
    """Stress majorisation from a pivot MDS start. NetworkX's Kamada-Kawai is too slow for large cities."""
    apart = (city.shortest_times + city.shortest_times.T).astype(np.float32)
    cut_off = np.isinf(apart)  # By centroids.
    apart[cut_off] = apart.max(where=~cut_off, initial=0)
    # The offset keeps stops with quick links between them far enough apart to be told apart.
    apart = apart / (2 * float(np.median(city.times[np.isfinite(city.times)])) or 1.0) + 0.5
    np.fill_diagonal(apart, 0)
    points = _pivot_scaling(apart.astype(np.float64)).astype(np.complex64)
    np.fill_diagonal(apart, np.inf)
    pull, weight = 1 / apart, 1 / apart**2
    total = weight.sum(axis=1)
    for _ in range(min(300, _PAIR_UPDATES // city.size**2)):
        push = pull / np.maximum(np.abs(points[:, None] - points), 1e-6)
        # einsum stays on one core, where a matrix product would start threads in every job of a sweep.
        moved = np.einsum("ij,jk->ik", weight - push, points.view(np.float32).reshape(-1, 2), order="F")
        target = (moved[:, 0] + 1j * moved[:, 1] + points * push.sum(axis=1)) / total
        points = (0.2 * points + 0.8 * target).astype(np.complex64)
    return points.astype(np.complex128)


def _pivot_scaling(apart: Matrix) -> Points:
    """Brandes and Pich's approximation of classical scaling. The longest axis comes out level."""
    pivots, nearest = [0], apart[0]
    while len(pivots) < min(_PIVOTS, len(apart)):
        pivots.append(int(nearest.argmax()))
        nearest = np.minimum(nearest, apart[pivots[-1]])
    squares = apart[:, pivots] ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    axes, strengths, _ = np.linalg.svd(centred, full_matrices=False)
    axes = axes[:, :2] * np.sqrt(strengths[:2]) * np.where(axes[0, :2] > 0, -1, 1)
    points = (axes[:, 0] + 1j * axes[:, 1]).astype(np.complex128)
    points *= apart[0].sum() / np.abs(points - points[0]).sum()
    # Stops with equal times to all pivots would otherwise never part.
    nudged: Points = points + 0.1 * np.exp(2.4j * np.arange(len(points)))
    return nudged


def _spacing(points: Points) -> float:
    spots, _ = np.unique(points.round(1), return_counts=True)
    sample = spots[:: len(spots) // 256 + 1]
    return percentile(np.partition(np.abs(sample[:, None] - spots), 1, axis=1)[:, 1], 30)


def _parted(points: Points, gap: float) -> Points:
    """Nudge apart the stops that are nearer than `gap`, such as those that share a position. Others stay."""
    _, spot, counts = np.unique(points.round(1), return_inverse=True, return_counts=True)
    points = points.copy()
    for shared in np.flatnonzero(counts > 1):
        turn = np.arange(counts[shared])
        points[spot == shared] += 0.5 * gap * np.sqrt(turn + 0.5) * np.exp(2.4j * turn)  # A sunflower.
    near = [
        np.abs(part[:, None] - points) < 2 * gap for part in np.array_split(points, len(points) // 256 + 1)
    ]
    a, b = np.nonzero(np.triu(np.concatenate(near), 1))
    for _ in range(min(40, _PAIR_UPDATES // (10 * len(a) + 1))):
        between = points[b] - points[a]
        push = 0.3 * np.maximum(gap - np.abs(between), 0) * np.exp(1j * np.angle(between))
        np.add.at(points, a, -push)
        np.add.at(points, b, push)
    return points
