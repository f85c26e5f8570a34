"""The maps of a real network: today's routes, the proposal's, and the minutes gained at each place."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Set
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from framework.feeds.gtfs.shapes import shapes_of
from framework.feeds.network.transit import Transit, VehicleTrip
from framework.feeds.timetable.proposal import Comparison
from framework.model.city import Matrix
from framework.readers.distances import METRES_A_DEGREE, metres_in_blocks

_SIZE = 1000.0  # Of the map's longer side.
_DETAIL = 0.2  # Bends of a shape that are smaller than this, in the map's units, are not drawn.
# From a loss to a gain. Orange against blue can be told apart by most who cannot tell red from green.
GAIN_CLASSES = (
    (-10.0, "#a63603", "loses over 10"),
    (-5.0, "#e6701d", "5 to 10"),
    (-1.0, "#f7bd85", "1 to 5"),
    (1.0, "#c4cad1", "within a minute"),
    (5.0, "#93c3e6", "gains 1 to 5"),
    (10.0, "#3d8bcc", "5 to 10"),
    (math.inf, "#0b4a94", "over 10"),
)


class DrawnRoute(NamedTuple):
    route: str
    path: str  # In SVG's notation.
    width: float


class PlaceGain(NamedTuple):
    place: int
    trips: float  # That start or end there.
    minutes: float
    radius: float
    colour: str


class FeedMap:
    """One projection for all three maps."""

    def __init__(self, transit: Transit) -> None:
        self._transit = transit
        self._pieces = shapes_of(transit).between_places
        self._drawn: dict[tuple[int, int], list[str]] = {}
        self._origin = transit.places[0]
        self._scale = (
            np.array([math.cos(math.radians(transit.places[:, 1].mean())), -1.0]) * METRES_A_DEGREE / 1000
        )
        self._corner = np.zeros(2)
        km = self._projected(np.concatenate([transit.places, *self._pieces.values()]))
        across = max(float(np.ptp(km, axis=0).max()), 0.1)
        self._scale, self._corner = self._scale * _SIZE / across, km.min(axis=0) * _SIZE / across
        self.points: list[list[float]] = self._projected(transit.places).round(1).tolist()
        width, height = np.ptp(km, axis=0) * _SIZE / across
        wide, high = max(width, 0.6 * _SIZE) + 60, max(height, 0.55 * _SIZE) + 60
        self.frame = [round(float(side), 1) for side in ((width - wide) / 2, (height - high) / 2, wide, high)]
        self.km_a_unit = across / _SIZE

    def routes(self, trips: Mapping[str, Iterable[VehicleTrip]], kept: Set[str]) -> list[DrawnRoute]:
        """The streets of each route, wider where it runs more often. The kept and the widest lie below."""
        widths: dict[tuple[str, float], list[tuple[int, int]]] = defaultdict(list)
        for route, own in trips.items():
            places = (self._transit.place_of[trip.stops].tolist() for trip in own)
            driven = Counter(link for stops in places for link in pairwise(stops) if link[0] != link[1])
            for (a, b), count in driven.items():
                if (count, a) > (driven[b, a], b):
                    an_hour = count * 60 / self._transit.minutes
                    widths[route, min(round(3 * math.sqrt(an_hour)) / 2 + 0.5, 6.0)].append((a, b))
        drawn = (DrawnRoute(route, self._path(links), width) for (route, width), links in widths.items())
        return sorted(drawn, key=lambda line: (line.route not in kept, -line.width))

    def gains(self, comparison: Comparison) -> list[PlaceGain]:
        """Each zone counts at its nearest place. The busiest places come first, to lie below."""
        zones, places = self._transit.zones, self._transit.places
        nearest = np.concatenate([block.argmin(axis=1) for block in metres_in_blocks(zones, places)])
        by_zone, minutes = comparison.by_zone()
        trips: Matrix = np.bincount(nearest, by_zone).astype(np.float64)
        gained = np.bincount(nearest, by_zone * minutes)
        used = np.flatnonzero(trips > 0)
        usual = min(
            12.0, max(5.0, 130 / math.sqrt(len(used)))
        )  # The radius of a place with the mean number of trips.
        found = []
        for place in used[np.argsort(-trips[used], kind="stable")].tolist():
            gain = float(gained[place] / trips[place])
            radius = usual * float(np.clip(np.sqrt(trips[place] / trips[used].mean()), 0.7, 3.0))
            colour = next(colour for limit, colour, _ in GAIN_CLASSES if gain < limit)
            found.append(PlaceGain(place, float(trips[place]), gain, round(radius, 1), colour))
        return found

    def _projected(self, positions: Matrix) -> Matrix:
        points: Matrix = ((positions - self._origin + 180) % 360 - 180) * self._scale - self._corner
        return points

    def _path(self, links: list[tuple[int, int]]) -> str:
        parts, place, last = [], -1, ""
        for link in links:
            if link not in self._drawn:
                way = self._projected(self._pieces.get(link, self._transit.places[list(link)]))
                self._drawn[link] = [f"{z.real:.1f},{z.imag:.1f}" for z in _bends((way @ [1, 1j]).tolist())]
            first, *others = self._drawn[link]
            start = [f"M{first}"] if link[0] != place else [""] if first == last else ["", first]
            parts.append(" ".join([*start, *others]))
            place, last = link[1], others[-1]
        return "".join(parts)


def _bends(points: list[complex]) -> list[complex]:
    """The ends of a line, and the points that give it its form (Douglas and Peucker, 1973)."""
    kept, ends = [0], [len(points) - 1]
    while ends:
        start, chord = points[kept[-1]], points[ends[-1]] - points[kept[-1]]
        offsets = ((points[at] - start, at) for at in range(kept[-1] + 1, ends[-1]))
        gaps = ((abs(z - chord * min(max((z / chord).real, 0), 1) if chord else z), at) for z, at in offsets)
        gap, furthest = max(gaps, default=(0.0, 0))
        if gap > _DETAIL:
            ends.append(furthest)
        else:
            kept.append(ends.pop())
    return [points[at] for at in kept]
