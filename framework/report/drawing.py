"""What a map shows, in shapes that both the page and the figures draw."""

from __future__ import annotations

import colorsys
import math
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from framework.model.city import City, RouteSet
from framework.report.layout import EXTENT, lay_out, percentile
from framework.report.route_offsets import MapSizes, route_lines
from framework.report.shown_routes import ShownRoute, widths

_PALETTE = (
    *("#d7263d", "#1565c0", "#12925a", "#f08c00", "#7b3fb5", "#00a3b4"),
    *("#e0559f", "#8a5a2b", "#86a800", "#26346e", "#c9a400", "#6b7c8c"),
)
_LONGEST_LABEL = 24


class Label(NamedTuple):
    """A stop's name, centred on `at`."""

    stop: int
    text: str
    at: complex


class Drawing:
    """A city's stops and roads, at sizes that suit these routes."""

    def __init__(self, city: City, routes: RouteSet) -> None:
        layout = lay_out(city)
        self.points: list[complex] = layout.points.round(2).tolist()
        self.schematic = layout.schematic
        self.roads: list[list[int]] = [[a, b] for a, row in enumerate(city.neighbours) for b in row if a < b]
        self.names = stop_names(city)

        longest = max(map(_ems, self.names))
        self.labels_inside = longest <= _ems("0000")
        radius = layout.spacing * (0.4 if self.labels_inside else 0.25)
        # Large discs would hide the short links of a busier map.
        self.sizes = _map_sizes(min(radius, max(100 / math.sqrt(city.size), 14)), self.points, routes)
        if self.labels_inside:
            self.font = self.sizes.radius * min(1.05, 1.75 / longest)
            self.labels = [Label(stop, name, self.points[stop]) for stop, name in enumerate(self.names)]
        else:
            self.font = max(0.38 * layout.spacing, 4)
            self.labels = list(self._labels_beside(city))

        corners = [corner for label in self.labels for corner in self._box(label)] + self.points
        xs, ys = [corner.real for corner in corners], [corner.imag for corner in corners]
        margin = self.sizes.radius + 24
        width, height = max(xs) - min(xs) + 2 * margin, max(ys) - min(ys) + 2 * margin
        wide, high = max(width, 0.6 * EXTENT), max(height, 0.4 * EXTENT)
        left, top = min(xs) - margin - (wide - width) / 2, min(ys) - margin - (high - height) / 2
        self.scale_bar = _scale_bar(layout.metres) if layout.metres else None
        self.frame = (left, top, wide, high + (30 if self.scale_bar else 0))

    def lines(self, routes: Sequence[ShownRoute]) -> list[list[list[complex]]]:
        """For each route, the points of each of its ways."""
        ways = tuple(way for route in routes for way in route.ways)
        each = [width for route, width in zip(routes, widths(routes), strict=True) for _ in route.ways]
        lines = iter(route_lines(self.points, ways, self.sizes, each))
        return [[next(lines) for _ in route.ways] for route in routes]

    def _labels_beside(self, city: City) -> Iterator[Label]:
        """Names beside their stops, busiest stop first. One that finds no room is left out."""
        taken: dict[tuple[int, int], list[tuple[complex, complex]]] = defaultdict(list)
        radius, side = self.sizes.radius, 4 * self.font

        def cells(low: complex, high: complex) -> Iterator[tuple[int, int]]:
            columns = range(int(low.real // side), int(high.real // side) + 1)
            return product(columns, range(int(low.imag // side), int(high.imag // side) + 1))

        def take(low: complex, high: complex) -> None:
            for cell in cells(low, high):
                taken[cell].append((low, high))

        for point in self.points:
            take(point - radius * (1 + 1j), point + radius * (1 + 1j))
        for stop in np.argsort(-city.demand.sum(axis=0) - city.demand.sum(axis=1), kind="stable").tolist():
            name, point = self.names[stop], self.points[stop]
            text = name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…"
            x, y = 1.3 * radius + self.font * _ems(text) / 2, 1.2 * radius + 0.6 * self.font
            roads = [self.points[other] - point for other in city.neighbours[stop]]
            shifts = [-y * 1j, y * 1j, x, -x, *(complex(a, b) for a in (x, -x) for b in (-y, y))]
            for shift in sorted(shifts, key=lambda shift: _crowding(shift, roads)):
                low, high = self._box(label := Label(stop, text, point + shift))
                if not any(
                    low.real < b.real and a.real < high.real and low.imag < b.imag and a.imag < high.imag
                    for cell in cells(low, high)
                    for a, b in taken[cell]
                ):
                    take(low, high)
                    yield label
                    break

    def _box(self, label: Label) -> tuple[complex, complex]:
        half = self.font * complex(_ems(label.text) / 2, 0.55)
        return label.at - half, label.at + half


def stop_names(city: City) -> list[str]:
    """What to call each stop: its name, with its id if another has that name too, or else its id."""
    names = city.stop_names or [""] * city.size
    uses = Counter(names)
    return [
        str(stop) if not name else name if uses[name] == 1 else f"{name} ({stop})"
        for stop, name in zip(city.stops, names, strict=True)
    ]


def colours(count: int) -> list[str]:
    """A colour for each route. After the first dozen, hues step by the golden angle."""
    shades = (colorsys.hls_to_rgb(n * 0.381966 % 1, (0.36, 0.47, 0.58)[n % 3], 0.68) for n in range(count))
    further = ["#" + bytes(round(255 * part) for part in shade).hex() for shade in shades]
    return [*_PALETTE, *further][:count]


def _map_sizes(radius: float, points: list[complex], routes: RouteSet) -> MapSizes:
    sharing = Counter(frozenset(link) for route in routes for link in pairwise(route))
    busy = percentile(list(sharing.values()) or [1], 90)
    length = sum(abs(points[a] - points[b]) for route in routes for a, b in pairwise(route))
    # A busy link's routes fit its stops, and many long lines are drawn thinner so that they hide less.
    line = min(1.7 * radius / max(busy, 3.5), max(115 * EXTENT / (length or 1), 1.7))
    return MapSizes(round(radius, 2), round(line, 2), round(2 * radius, 2))


def _crowding(shift: complex, roads: list[complex]) -> float:
    """How nearly a road leaves the stop in this direction."""
    return max(((shift / road).real * abs(road / shift) for road in roads if road), default=0.0)


def _ems(text: str) -> float:
    """Roughly how wide a text is."""
    return sum(1.0 if unicodedata.east_asian_width(letter) in "WF" else 0.58 for letter in text) or 0.58


def _scale_bar(metres_a_unit: float) -> tuple[float, str]:
    """A round distance: its length on the map, and its name."""
    most = metres_a_unit * EXTENT / 5
    power = 10.0 ** math.floor(math.log10(most))
    metres = power * next((step for step in (5, 2) if step * power <= most), 1)
    return metres / metres_a_unit, f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
