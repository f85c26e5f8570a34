"""Sets the routes that share a link side by side. `assets/route_offsets.js` does the same in the page."""

from __future__ import annotations

import cmath
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from framework.model.city import RouteSet

_FADING = 0.25  # How much a turn counts, against the one a stop nearer.


class MapSizes(NamedTuple):
    """The map's sizes, in its own units."""

    radius: float  # Of a stop.
    line: float  # From one route to the next, if their widths are 1.
    road: float  # The most that all routes on a link may take up.


def route_lines(
    points: Sequence[complex], routes: RouteSet, sizes: MapSizes, widths: Sequence[float] | None = None
) -> list[list[complex]]:
    """For each route, two points a link. A route keeps to the side that it turns to, so few lines cross."""
    widths = widths or [1.0] * len(routes)
    users: dict[tuple[int, int], list[tuple[int, int, int]]] = defaultdict(list)
    for number, route in enumerate(routes):
        scores = _turn_scores([points[stop] for stop in route])
        for index, (a, b) in enumerate(pairwise(route)):
            # Routes that never part keep their order, whichever way each is written.
            side = round(scores[index] * 1e6) * 4096 + (number if route[0] < route[-1] else -number)
            users[(a, b) if a < b else (b, a)].append((side if a < b else -side, number, index))

    lines = [[points[route[0]]] * max(2 * len(route) - 2, 2) for route in routes]
    for (a, b), sharing in users.items():
        length = abs(points[b] - points[a])
        along = (points[b] - points[a]) / length if length else 1
        inset = along * min(0.6 * sizes.radius, length / 3)
        total = sum(widths[number] for _, number, _ in sharing)
        across, edge = 1j * along * min(sizes.line, sizes.road / total), -total / 2
        for _, number, index in sorted(sharing):
            shift, edge = across * (edge + widths[number] / 2), edge + widths[number]
            ends = [points[a] + inset + shift, points[b] - inset + shift]
            lines[number][2 * index : 2 * index + 2] = ends if routes[number][index] == a else ends[::-1]
    return lines


def _turn_scores(path: list[complex]) -> list[float]:
    """For each link, how far the route turns to the right before and after it."""
    steps = [b - a for a, b in pairwise(path)]
    turns = [cmath.phase(after * before.conjugate()) for before, after in pairwise(steps)]
    behind, ahead = [0.0], [0.0]
    for earlier, later in zip(turns, reversed(turns), strict=True):
        behind.append(earlier + _FADING * behind[-1])
        ahead.append(later + _FADING * ahead[-1])
    return [one + other for one, other in zip(behind, reversed(ahead), strict=True)]
