"""A feed's demand from a file of trips: between stops, between zones, or between positions."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from framework.errors import FrameworkError, listed
from framework.extension.registry import Registry
from framework.feeds.gtfs.carried import SERVED_BEFORE
from framework.feeds.gtfs.demand import ZoneDemand, check_zones_as_stops, merged, stop_points
from framework.feeds.gtfs.feed import Record
from framework.feeds.gtfs.names import stop_reading
from framework.feeds.gtfs.options import FeedOptions
from framework.feeds.gtfs.tables import position
from framework.model.city import MAX_STOPS, Matrix
from framework.readers import column_names as names
from framework.readers.demand import checked_trips, note_one_way
from framework.readers.distances import within_a_walk
from framework.readers.findings import Entries
from framework.readers.folder import read_pairs
from framework.readers.locations import PointShares, at_points, degrees_in
from framework.readers.options import refuse_unused
from framework.readers.table_file import TableFile
from framework.readers.text import log
from framework.readers.zone_file import ZoneFile

_ENDS = ("from|origin|orig|o|start", "to|destination|dest|d|end")
_TRIPS = ("trips", "demand", "passengers", "count", "flow", "volume")
# The UK census's codes for no workplace, and for one at home, offshore, abroad or not fixed.
_NO_PLACE = re.compile(r"-[89]|OD000000\d|9{9}|8{9}")


def given_demand(
    file: Path, stops: Mapping[str, Record], served: Matrix, options: FeedOptions, registry: Registry
) -> ZoneDemand:
    """`served` are the positions of the stops that are in use.

    Those that a proposal gave up count too, so that its feed has the demand that it was scored with.
    """
    given_up = (position(stop) for stop in stops.values() if stop.get(SERVED_BEFORE) == "1")
    served = np.vstack([served, *given_up])
    if options.zones is None and (found := _between_positions(file, served, options)):
        return found
    pairs = read_pairs(file, "demand", options.for_trips, registry, zoned=options.zones is not None)
    ids, noun = list(pairs.ids), "stop" if options.zones is None else "zone"
    entries = checked_trips(pairs.entries(range(len(ids)), ids), options.for_tables, noun)
    if options.zones is None:
        refuse_unused(options, ["crs"], "dataset.zones, or positions in dataset.demand")
        if pairs.zones:
            check_zones_as_stops(file.name, pairs.header or "the file", ids, stops, options)
        reading = stop_reading(ids, stops, pairs.header, options.stops_by)
        reading.log(file.name)
        spread = stop_points(reading.stops, stops)
        cure = "If they are zones, give their positions with dataset.zones=FILE."
        _check_unknown(entries, spread, "stops of the feed", cure)
    else:
        zones = ZoneFile(options.zones, options.for_tables)
        spread = zones.spread(ids, served, options.longest_walk)
        column = zones.table.title(zones.table.used["id"])
        cure = f"Add them there. If {column} is not the column of its ids, set dataset.columns.id."
        # A nation's flows may come with the zones of one town.
        is_extract = 2 * len(np.unique(spread.owners)) > len(zones.table.body)
        _check_unknown(entries, spread, f"zones of {options.zones.name}", cure, is_extract)
    drops = (options.far_trips or ("walk" if options.zones is None else "drop")) == "drop"
    trips = _sparse(entries.values, entries.a, entries.b, (len(ids),) * 2)
    found = _between_points(trips, spread, served if drops else None, options.longest_walk, file.name)
    note_one_way(found.trips, file.name, noun)
    return found


def _check_unknown(
    entries: Entries, spread: PointShares, home: str, cure: str, is_extract: bool = False
) -> None:
    """Count the trips of ids that have no point, and refuse the file if they are most."""
    ids, total = entries.names, entries.values.sum()
    known = np.bincount(spread.owners, minlength=len(ids)) > 0
    is_place = known | [not _NO_PLACE.fullmatch(name) for name in ids]
    placed, kept = (entries.values[own[entries.a] & own[entries.b]].sum() for own in (is_place, known))
    for left_out, share, fault in (
        (~is_place, 1 - placed / total, "stand for no place"),
        (is_place & ~known, (placed - kept) / total, f"are no {home}"),
    ):
        if unknown := np.flatnonzero(left_out).tolist():
            which = listed(ids[at][:40] for at in unknown)
            text = f"these ids, with {share:.1%} of the trips, {fault}: {which}."
            if is_place[unknown[0]] and (not kept or (kept < placed / 2 and not is_extract)):
                raise entries.file.error(entries.file.first_lines[unknown[0]], f"{text} {cure}")
            log.warning(f"{entries.file.name}: {text} Their trips are left out.")


def _between_points(
    trips: Any, spread: PointShares, served: Matrix | None, walk: float, name: str
) -> ZoneDemand:
    """Shares out a sparse matrix of `trips` among the points, without those beyond a walk from `served`."""
    total = trips.sum()
    if not (known := _trips_among(trips, spread)):
        raise FrameworkError(f"{name}: there is no demand between known places.")
    kept, far = known, f"start or end over {walk:g} m from the stops of that date"
    if served is not None:
        near = spread.where(within_a_walk(spread.points, served, walk))
        if not (kept := _trips_among(trips, near)):
            raise FrameworkError(
                f"{name}: all trips {far} (dataset.walk_metres). "
                "Check that the positions are longitude and latitude, in that order."
            )
        if kept < known:
            log.warning(
                f"{name}: {known - kept:,.0f} trips, {100 * (known - kept) / total:.3g}% of all, {far}, "
                "and are left out. dataset.walk_metres sets the longest walk, and "
                "dataset.far_trips=walk counts them as walked."
            )
        if kept < known or len(spread.points) > MAX_STOPS:
            spread = near
    points, point_of = spread.points, np.arange(len(spread.points))
    if len(points) > MAX_STOPS:
        points, point_of = merged(spread.points)
        if served is not None:  # The middle of a square may lie beyond the walk, though its points do not.
            firsts = spread.points[np.unique(point_of, return_index=True)[1]]
            points = np.where(within_a_walk(points, served, walk)[:, None], points, firsts)
    shares = _sparse(spread.shares, spread.owners, point_of, (trips.shape[0], len(points)))
    between = np.ascontiguousarray((shares.T.tocsr() @ trips @ shares).toarray())
    if within := between.trace():
        log.info(f"{name}: {within:,.10g} trips from a point to itself are left out.")
    np.fill_diagonal(between, 0.0)
    if not between.any():
        raise FrameworkError(f"{name}: there is no demand between different points.")
    return ZoneDemand(points, between, max(float(1 - kept / total), 0.0))


def _trips_among(trips: Any, spread: PointShares) -> float:
    shares = np.bincount(spread.owners, spread.shares, trips.shape[0])
    return float(shares @ (trips @ shares))


def _sparse(values: Matrix, rows: Any, columns: Any, shape: tuple[int, int]) -> Any:
    from scipy.sparse import csr_array

    return csr_array((values, (rows, columns)), shape=shape)


def _between_positions(file: Path, served: Matrix, options: FeedOptions) -> ZoneDemand | None:
    """The demand of a table such as from_lon,from_lat,to_lon,to_lat,trips; None for any other file."""
    try:
        table = TableFile(file, "demand", options.for_tables)
    except FrameworkError:
        return None  # The readers know more formats, and say what is wrong.
    usual = {"lon": (*names.LONGITUDES, *names.EASTINGS), "lat": (*names.LATITUDES, *names.NORTHINGS)}
    for end, words in zip(("origin", "destination"), _ENDS, strict=True):
        for axis, patterns in usual.items():
            if not (columns := table.all_of(f"({words})({p})|({p})({words})" for p in patterns)):
                return None
            table.use(f"{end} {axis}", columns[0])
    refuse_unused(options, ["stops_by"], f"stop ids in place of the positions in {file.name}")
    axes = list(table.used.values())
    columns = table.all_of(_TRIPS) if (column := table.named("trips")) is None else [column]
    if not columns:
        raise table.lacks("trips")
    counts = table.amounts(table.use("trips", columns[0], columns[1:]))
    points = np.concatenate([degrees_in(table, *axes[:2]), degrees_in(table, *axes[2:])])
    table.refuse(
        np.isnan(points).reshape(2, -1, 2).any(axis=(0, 2)), columns[0], "lacks a position. Fill it in."
    )
    table.log_choices()
    distinct, point_of = np.unique(points, axis=0, return_inverse=True)
    # Points that must merge count as often as they occur.
    points, point_of = (
        (distinct, point_of) if len(distinct) <= MAX_STOPS else (points, np.arange(len(points)))
    )
    starts, ends = point_of.reshape(2, -1)
    trips = _sparse(counts, starts, ends, (len(points),) * 2)
    near = None if options.far_trips == "walk" else served
    return _between_points(trips, at_points(points), near, options.longest_walk, table.name)
