"""The demand on a feed, and its estimate from weights or from today's service."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from framework.errors import FrameworkError
from framework.feeds.gtfs.feed import Record
from framework.feeds.gtfs.names import stop_reading, stops_named
from framework.feeds.gtfs.options import PLACE_COLUMNS, FeedOptions
from framework.feeds.gtfs.tables import position
from framework.model.city import MAX_STOPS, Matrix
from framework.readers.column_names import STOP_IDS, ZONE_IDS, fits
from framework.readers.distances import METRES_A_DEGREE, WALK_METRES, metres, metres_in_blocks, within_a_walk
from framework.readers.gravity import default_decay, fitted_decay, gravity_trips
from framework.readers.locations import PointShares, at_points, joined
from framework.readers.options import refuse_unused
from framework.readers.text import log
from framework.readers.weights import Weights, read_weights, summed
from framework.readers.zone_file import ZoneFile

GUESSED_DECAY_KM = 5.0


class ZoneDemand(NamedTuple):
    zones: Matrix  # (longitude, latitude)
    trips: Matrix
    left_out: float = 0.0  # The share of a file's trips that start or end at unknown or far places.

    @property
    def mean_km(self) -> float:
        """The mean length of a trip, in a straight line."""
        rows = (row for block in metres_in_blocks(self.zones, self.zones) for row in block)
        return float(sum(map(np.dot, rows, self.trips)) / self.trips.sum() / 1000)


def weighted_demand(file: Path, stops: Mapping[str, Record], options: FeedOptions) -> ZoneDemand:
    """Trips estimated from weights. It depends on no timetable, so the new feed gets the same."""
    positions, walk = np.array([position(stop) for stop in stops.values()]), options.longest_walk
    reason = "have no position within a walk of a stop (dataset.walk_metres)"
    if options.zones is None:
        weights = read_weights(
            file,
            options.for_tables,
            lambda cells, header: stop_reading(cells, stops, header, options.stops_by).stops,
        )
        spread = _at_stops_or_locations(weights, stops, positions, options)
        reason = reason if weights.locations else "name no stop of the feed, or several that lie apart"
    else:
        weights = read_weights(file, options.for_tables, None, PLACE_COLUMNS)
        zone_file = ZoneFile(
            options.zones, options.for_tables, ["id"] if weights.table.named("id") is not None else []
        )
        spread = zone_file.spread(weights.ids or [], positions, walk)
        reason = f"are no zones of {options.zones.name}, or {reason}"
    spread = spread.where(within_a_walk(spread.points, positions, walk))
    zones, zone_of = merged(spread.points)
    ends = summed(weights, spread, zone_of, len(zones), reason)
    return estimated(zones, *ends, options.decay_km, options.mean_trip_km, walk)


def _at_stops_or_locations(
    weights: Weights, stops: Mapping[str, Record], positions: Matrix, options: FeedOptions
) -> PointShares:
    table, ids, locations = weights.table, weights.ids or [], weights.locations
    if not locations:
        refuse_unused(options, ["crs"], f"positions in {table.name}")
        if fits(weights.header, ZONE_IDS) and table.named("id") is None:
            check_zones_as_stops(table.name, f"'{weights.header:.40}'", ids, stops, options)
    if not ids:
        refuse_unused(options, ["stops_by"], f"stop ids in {table.name}")
    reading = stop_reading(ids, stops, weights.header, options.stops_by)
    at_stops = stop_points(reading.stops, stops)
    if not locations or (
        fits(weights.header, STOP_IDS) and len(at_stops.owners) and locations.unconvertible()
    ):
        if locations:
            log.info(f"{table.name}: its positions are not degrees, so only its ids are used.")
        own = at_points(np.empty((0, 2)))
    else:
        own = locations.spread(positions, options.longest_walk)
        # The ids of a grid may be those of stops by chance, but then the positions disagree.
        both = own.of(at_stops.owners)
        apart = metres(both.points, at_stops.points[both.owners]) > WALK_METRES
        if 2 * both.shares[apart].sum() >= len(at_stops.owners) or (both.shares < 1).any():
            if ids:
                log.info(f"{table.name}: its positions are used, since '{weights.header:.40}' disagrees.")
            return own
    reading.log(table.name)
    log.info(
        f"{table.name}: {len(at_stops.owners):,} of {len(ids):,} rows are stops of the feed, by their ids."
    )
    return joined([at_stops, own.where(~np.isin(own.owners, at_stops.owners))])


def stop_points(named: Sequence[str | None], stops: Mapping[str, Record]) -> PointShares:
    points = [(np.nan, np.nan) if stop is None else position(stops[stop]) for stop in named]
    return at_points(np.reshape(points, (-1, 2)))


def check_zones_as_stops(
    file: str, header: str, ids: Sequence[str], stops: Mapping[str, Record], options: FeedOptions
) -> None:
    """For ids that their header calls zones. Numbers and single letters are those of stops by chance."""
    if options.stops_by is not None:
        return
    text = (
        f"{file}: {header} speaks of zones. Give their positions with dataset.zones=FILE. "
        "If they are stops, set dataset.stops_by=stop_id."
    )
    if all(name.isdecimal() or len(name) < 2 for name in ids) or not any(stops_named(ids, stops)):
        raise FrameworkError(text)
    log.warning(f"{text} They are taken as stops.")


def guessed_demand(
    weights: Mapping[str, float], stops: Mapping[str, Record], options: FeedOptions
) -> ZoneDemand:
    zones, zone_of = merged(np.array([position(stops[stop]) for stop in weights]))
    ends = np.bincount(zone_of, list(weights.values())).astype(np.float64)
    decay_km = options.decay_km or GUESSED_DECAY_KM
    return estimated(zones, ends, ends, decay_km, options.mean_trip_km, options.longest_walk)


def estimated(
    zones: Matrix,
    origins: Matrix,
    destinations: Matrix,
    decay_km: float | None,
    mean_km: float | None = None,
    walk: float = WALK_METRES,
) -> ZoneDemand:
    """With `mean_km`, the decay is fitted to that mean length of a trip."""
    used = origins + destinations > 0
    zones, origins, destinations = zones[used], origins[used], destinations[used]
    km = np.concatenate(list(metres_in_blocks(zones, zones))) / 1000
    separation = np.where(km * 1000 > walk, km, np.inf)  # Nobody waits for a bus to go so little way.
    if mean_km is not None:
        decay_km = fitted_decay(origins, destinations, separation, mean_km)
    decay = decay_km or default_decay(origins, destinations, separation)
    trips = gravity_trips(origins, destinations, separation, decay)
    advice = " If you know that length, give it as dataset.mean_trip_km." * (mean_km is None)
    log.info(
        f"A gravity model with dataset.decay_km={decay:.3g} gives {trips.sum():,.0f} trips between "
        f"{len(zones):,} points, {np.vdot(trips, km) / trips.sum():.1f} km long on average.{advice}"
    )
    return ZoneDemand(zones, trips)


def merged(points: Matrix) -> tuple[Matrix, NDArray[np.intp]]:
    """The distinct points, and which each is. If there are too many, those in one square become one."""
    zones, zone_of = np.unique(points, axis=0, return_inverse=True)
    side = 100.0
    while len(zones) > MAX_STOPS:
        squares = np.floor(points * (np.cos(np.radians(points[0, 1])), 1) * METRES_A_DEGREE / side)
        _, zone_of, counts = np.unique(squares, axis=0, return_inverse=True, return_counts=True)
        zones = np.stack([np.bincount(zone_of.ravel(), axis) / counts for axis in points.T], axis=1)
        if len(zones) <= MAX_STOPS:
            log.warning(
                f"There are over {MAX_STOPS:,} points of demand. They merge in squares of {side:.0f} m."
            )
        side *= 1.5
    return zones, zone_of.ravel()
