"""The demand on a feed: from a file of trips, estimated from weights, or guessed from today's service."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from framework.errors import FrameworkError, listed
from framework.extension.registry import Registry
from framework.feeds.gtfs.feed import Record
from framework.feeds.gtfs.names import stops_named
from framework.feeds.gtfs.options import FeedOptions
from framework.feeds.gtfs.tables import position
from framework.feeds.network.walking import walks_between
from framework.model.city import MAX_STOPS, Matrix
from framework.readers.demand import trip_matrix
from framework.readers.distances import WALK_METRES, metres
from framework.readers.findings import canonical
from framework.readers.folder import read_pairs
from framework.readers.gravity import default_decay, gravity_trips
from framework.readers.table import LAT_NAMES, LON_NAMES, NamedTable
from framework.readers.text import log
from framework.readers.weights import read_weights, summed

GUESSED_DECAY_KM = 5.0
_ENDS = (("from", "origin", "orig", "o", "start"), ("to", "destination", "dest", "d", "end"))
_TRIPS = ("trips", "demand", "passengers", "count", "flow", "volume")


class ZoneDemand(NamedTuple):
    zones: Matrix  # (longitude, latitude)
    trips: Matrix


def given_demand(
    file: Path, stops: Mapping[str, Record], options: FeedOptions, registry: Registry
) -> ZoneDemand:
    """Trips between stop ids, between the zones of `dataset.zones`, or between positions in the file."""
    if options.zones is None and (found := _between_positions(file, options)):
        return found
    pairs = read_pairs(file, "demand", options.for_trips, registry)
    ids = list(pairs.ids)
    trips = trip_matrix(pairs.entries(range(len(ids)), ids), options.for_tables)
    if options.zones is None:
        points = [stop and position(stops[stop]) for stop in stops_named(ids, stops)]
        home, cure = "stops of the feed", "If they are zones, give their positions with dataset.zones=FILE."
    else:
        zones = _zones(options.zones, options)
        points = [zones.get(name) for name in ids]
        home, cure = f"zones of {options.zones.name}", "Add them there."
    known = np.flatnonzero([bool(point) for point in points])
    kept = trips[np.ix_(known, known)]
    if unknown := [at for at, point in enumerate(points) if not point]:
        lost = 1 - kept.sum() / trips.sum()
        names = listed(ids[at][:40] for at in unknown)
        fault = f"these ids, with {lost:.1%} of the trips, are no {home}: {names}."
        if lost > 0.5:
            raise pairs.error(pairs.first_lines[unknown[0]], f"{fault} {cure}")
        log.warning(f"{file.name}: {fault} Their trips are left out.")
    return ZoneDemand(np.array([point for point in points if point]), kept)


def weighted_demand(file: Path, stops: Mapping[str, Record], options: FeedOptions) -> ZoneDemand:
    """Trips estimated from weights. It depends on no timetable, so the new feed gets the same."""
    weights = read_weights(file, options.for_tables)
    table = weights.table
    points = np.full((len(table.rows), 2), np.nan) if weights.axes is None else table.degrees(*weights.axes)
    named = stops_named(weights.ids or [], stops)
    found = np.flatnonzero([bool(stop) for stop in named])
    at_stops = np.array([position(stops[stop]) for stop in named if stop]).reshape(-1, 2)
    # The ids of a grid may be those of stops by chance, but then the positions disagree.
    if len(found) and 2 * (metres(points[found], at_stops) > WALK_METRES).sum() < len(found):
        points[found] = at_stops
        log.info(f"{table.name}: {len(found):,} of {len(points):,} rows are stops of the feed, by their ids.")
    usable = np.isfinite(points[:, 0] + points[:, 1])
    if usable.any():
        usable[usable] = within_a_walk(points[usable], np.array([position(stop) for stop in stops.values()]))
    zones, zone_of = _merged(points[usable])
    rows = dict(zip(np.flatnonzero(usable).tolist(), zone_of, strict=True))
    reason = (
        "name no stop of the feed" if weights.axes is None else "have no position within a walk of a stop"
    )
    origins, destinations = summed(weights, [rows.get(row) for row in range(len(points))], len(zones), reason)
    return estimated(zones, origins, destinations, options.decay_km)


def guessed_demand(
    weights: Mapping[str, float], stops: Mapping[str, Record], decay_km: float | None
) -> ZoneDemand:
    zones, zone_of = _merged(np.array([position(stops[stop]) for stop in weights]))
    ends = np.bincount(zone_of, list(weights.values())).astype(np.float64)
    return estimated(zones, ends, ends, decay_km or GUESSED_DECAY_KM)


def estimated(zones: Matrix, origins: Matrix, destinations: Matrix, decay_km: float | None) -> ZoneDemand:
    used = origins + destinations > 0
    zones, origins, destinations = zones[used], origins[used], destinations[used]
    km = (
        np.concatenate([metres(zones[at : at + 256, None], zones) for at in range(0, len(zones), 256)]) / 1000
    )
    separation = np.where(km * 1000 > WALK_METRES, km, np.inf)  # Nobody waits for a bus to go so little way.
    decay = decay_km or default_decay(origins, destinations, separation)
    trips = gravity_trips(origins, destinations, separation, decay)
    log.info(
        f"A gravity model with dataset.decay_km={decay:.3g} gives {trips.sum():,.0f} trips between "
        f"{len(zones):,} points, {np.vdot(trips, km) / trips.sum():.1f} km long on average."
    )
    return ZoneDemand(zones, trips)


def within_a_walk(points: Matrix, stops: Matrix) -> NDArray[np.bool_]:
    return np.diff(walks_between(points, stops).first) > 0


def _merged(points: Matrix) -> tuple[Matrix, list[int]]:
    """The distinct points, and which each is. If there are too many, those in one square become one."""
    zones, zone_of = np.unique(points, axis=0, return_inverse=True)
    side = 100.0
    while len(zones) > MAX_STOPS:
        squares = np.floor(points * (np.cos(np.radians(points[0, 1])), 1) * 111_200 / side)
        _, zone_of, counts = np.unique(squares, axis=0, return_inverse=True, return_counts=True)
        zones = np.stack([np.bincount(zone_of.ravel(), axis) / counts for axis in points.T], axis=1)
        if len(zones) <= MAX_STOPS:
            log.warning(
                f"There are over {MAX_STOPS:,} points of demand. They merge in squares of {side:.0f} m."
            )
        side *= 1.5
    return zones, zone_of.ravel().tolist()


def _zones(file: Path, options: FeedOptions) -> dict[str, tuple[float, float]]:
    table = NamedTable(file, "zones", options.for_tables)
    ids, axes = table.id_and_position()
    if axes is None:
        raise table.lacks("no columns hold the zones' positions. Set dataset.columns.lon and .lat.")
    ids = ids or 0
    if ids in axes:
        raise table.lacks("no column holds the zones' ids. Set dataset.columns.id.")
    points = table.degrees(*axes)
    table.refuse(np.isnan(points[:, 0] + points[:, 1]), ids, "has no position. Fill it in.")
    names = [canonical(name) for name in table.texts(ids)]
    zones = {name: (lon, lat) for name, (lon, lat) in zip(names, points.tolist(), strict=True)}
    moved = (zones[name] != tuple(point) for name, point in zip(names, points.tolist(), strict=True))
    table.refuse(moved, ids, "has another position further down. Keep one.")
    return zones


def _between_positions(file: Path, options: FeedOptions) -> ZoneDemand | None:
    """The demand of a table such as from_lon,from_lat,to_lon,to_lat,trips; None for any other file."""
    try:
        table = NamedTable(file, "demand", options.for_tables)
    except FrameworkError:
        return None  # The readers know more formats, and say what is wrong.
    found = (
        table.find(spelling for e in end for a in axis for spelling in (e + a, a + e))
        for end in _ENDS
        for axis in (LON_NAMES, LAT_NAMES)
    )
    if len(axes := [column for column in found if column is not None]) < 4:
        return None
    if (column := table.named("trips")) is None and (column := table.find(_TRIPS)) is None:
        raise table.lacks("no column is known to hold the trips. Set dataset.columns.trips=NAME.")
    points, counts = (
        np.concatenate([table.degrees(*axes[:2]), table.degrees(*axes[2:])]),
        table.amounts(column),
    )
    table.refuse(np.isnan(points).reshape(2, -1, 2).any(axis=(0, 2)), column, "lacks a position. Fill it in.")
    zones, zone_of = _merged(points)
    trips = np.zeros((len(zones),) * 2)
    np.add.at(trips, (zone_of[: len(counts)], zone_of[len(counts) :]), counts)
    if within := trips.trace():
        log.info(f"{table.name}: {within:,.10g} trips from a point to itself are left out.")
    np.fill_diagonal(trips, 0.0)
    if not trips.any():
        raise table.error(0, "there is no demand between different points.")
    return ZoneDemand(zones, trips)
