"""The shapes of a feed, cut at the stops so that any trip over today's links can be drawn and measured."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Set
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np

from framework.errors import FrameworkError, counted, listed
from framework.feeds.gtfs.feed import Feed
from framework.feeds.gtfs.files import FeedFiles, whole_number
from framework.feeds.gtfs.tables import degrees
from framework.feeds.network.transit import Transit, VehicleTrip
from framework.model.city import Matrix
from framework.readers.distances import METRES_A_DEGREE, metres
from framework.readers.text import log

SHAPE_COLUMNS = ("shape_id", "shape_pt_lon", "shape_pt_lat", "shape_pt_sequence")
_OFF_THE_SHAPE = 200.0  # Metres. A shape says nothing of the way to a stop that is further from it.

Link = tuple[int, int]


class Shapes:
    """Each link has one piece: that of the busiest pattern of stops with a shape there, buses first."""

    def __init__(self, transit: Transit) -> None:
        feed: Feed = transit.feed
        self._positions, self._place_of = transit.positions, transit.place_of.tolist()
        patterns = Counter(
            (trip.bus, labels.record["shape_id"], trip.stops.astype(np.int32).tobytes())
            for trip, labels in zip(transit.trips, feed.trips, strict=True)
        )
        self.points = _read(feed, {shape for _, shape, _ in patterns} - {""})
        self._shape_of = {labels.record["trip_id"]: labels.record["shape_id"] for labels in feed.trips}
        self.between_places: dict[Link, Matrix] = {}
        self._pieces: dict[Link, Matrix] = {}
        for _, shape, pattern in sorted(patterns, key=lambda key: (not key[0], -patterns[key])):
            stops = np.frombuffer(pattern, np.int32)
            links = list(pairwise(stops.tolist()))
            if shape in self.points and not self._pieces.keys() >= {*links}:
                for at, piece in _cut(self.points[shape], self._positions[stops]):
                    a, b = links[at]
                    self._pieces.setdefault((a, b), piece)
                    self.between_places.setdefault((self._place_of[a], self._place_of[b]), piece)
        self._driven = {
            link for *_, stops in patterns for link in pairwise(np.frombuffer(stops, np.int32).tolist())
        }

    def along(self, stops: Iterable[int]) -> Matrix | None:
        """The shape of a trip, unless none of its links has one."""
        links = list(pairwise(stops))
        if all(self._piece(*link) is None for link in links):
            return None
        points = np.concatenate([self._way(link) for link in links]).round(6)
        kept: Matrix = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
        return kept

    def km(self, trips: Iterable[VehicleTrip]) -> float:
        """Each trip goes along its own shape, or that which it would be written with."""
        patterns = Counter((self._shape_of.get(trip.name), tuple(trip.stops.tolist())) for trip in trips)
        return math.fsum(count * self._metres(*pattern) for pattern, count in patterns.items()) / 1000

    def _metres(self, shape: str | None, stops: tuple[int, ...]) -> float:
        """A link without a shape counts as a straight line."""
        points, positions = self.along(stops) if shape is None else self.points.get(shape), self._positions
        lengths = metres(positions[list(stops[:-1])], positions[list(stops[1:])])
        for at, piece in (
            _cut(points, positions[list(stops)]) if points is not None and len(points) > 1 else ()
        ):
            lengths[at] = metres(piece[:-1], piece[1:]).sum()
        return float(lengths.sum())

    def _piece(self, a: int, b: int) -> Matrix | None:
        """A link that nothing drives today goes the way of one between other stops of its two places."""
        places = self._place_of[a], self._place_of[b]
        if (a, b) in self._driven or places[0] == places[1]:
            return self._pieces.get((a, b))
        return self.between_places.get(places)

    def _way(self, link: Link) -> Matrix:
        return self._positions[list(link)] if (piece := self._piece(*link)) is None else piece


_known: WeakKeyDictionary[Feed, Shapes] = WeakKeyDictionary()


def shapes_of(transit: Transit) -> Shapes:
    """No search needs them, so they are read when they are first asked for."""
    if transit.feed not in _known:
        _known[transit.feed] = Shapes(transit)
    return _known[transit.feed]


def _read(feed: Feed, wanted: Set[str]) -> dict[str, Matrix]:
    if feed.path is None or not wanted:
        return {}
    points: dict[str, dict[int, tuple[float, float]]] = defaultdict(dict)
    faulty = []
    try:
        rows = FeedFiles(feed.path, feed.encoding).rows("shapes", SHAPE_COLUMNS)
        for line, (shape, lon, lat, order) in rows:
            if shape in wanted:
                at, point = whole_number(order), degrees(lon, lat)
                if at is None or point is None or points[shape].get(at, point) != point:
                    faulty.append(line)
                if at is not None and point:
                    points[shape][at] = point
    except FrameworkError as error:
        log.warning(f"The shapes are left out, so km and maps go by straight lines. {error}")
        return {}
    if faulty:
        log.warning(
            "shapes.txt: left out for want of a position, or of a place of their own in the sequence: "
            f"{counted(len(faulty), 'point')}. See line {faulty[0]}."
        )
    shapes = {name: np.array([own[at] for at in sorted(own)]) for name, own in points.items() if len(own) > 1}
    if missing := sorted(name[:40] for name in wanted - shapes.keys()):
        log.warning(f"The feed lacks these shapes, so their km go by straight lines: {listed(missing)}.")
    return shapes


def _cut(shape: Matrix, stops: Matrix) -> Iterator[tuple[int, Matrix]]:
    """Each link's number and piece. The stops lie along the shape in turn, as near to it as they can."""
    scale = METRES_A_DEGREE * np.array([math.cos(math.radians(stops[0, 1])), 1.0])
    line, calls = ((((xy - stops[0] + 180) % 360 - 180) * scale) @ np.array([1, 1j]) for xy in (shape, stops))
    steps = np.diff(line)
    offsets = calls[:, None] - line[:-1]
    shares = ((offsets * steps.conj()).real / np.maximum(abs(steps) ** 2, 1e-9)).clip(0, 1)
    gaps = abs(offsets - shares * steps)
    sums = gaps.copy()
    for call in range(1, len(calls)):
        before, in_turn = sums[call - 1], shares[call] >= shares[call - 1]
        earlier = np.append(np.inf, np.minimum.accumulate(before)[:-1])
        back = (shares[call - 1] - shares[call]) * abs(steps)
        sums[call] += np.minimum(earlier, before + np.where(in_turn, 0.0, back))
    segments = [int(sums[-1].argmin())]
    for call in range(len(calls) - 2, -1, -1):
        last = segments[-1]
        options = sums[call, : last + 1].copy()
        options[last] += max(shares[call, last] - shares[call + 1, last], 0.0) * abs(steps[last])
        segments.append(int(options.argmin()))
    at, every = np.array(segments[::-1]), np.arange(len(calls))
    feet = shape[at] + shares[every, at, None] * ((shape[at + 1] - shape[at] + 180) % 360 - 180)
    near = gaps[every, at] <= _OFF_THE_SHAPE
    for link in np.flatnonzero(near[:-1] & near[1:]).tolist():
        yield link, np.vstack([feet[link], shape[at[link] + 1 : at[link + 1] + 1], feet[link + 1]])
