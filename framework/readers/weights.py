"""Reads the weights from which demand is estimated: boardings, population or jobs, by stop or at points."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from framework.errors import counted
from framework.model.city import City, Matrix
from framework.readers import column_names as names
from framework.readers.distances import metres
from framework.readers.findings import canonical
from framework.readers.gravity import default_decay, gravity_trips
from framework.readers.id_columns import Matcher, id_column
from framework.readers.locations import Locations, PointShares, at_points, degrees_in
from framework.readers.options import COLUMNS, WEIGHT_COLUMNS, Options, refuse_unused
from framework.readers.table_file import TableFile
from framework.readers.text import log

_ENDS = ((names.BOARDINGS, names.ALIGHTINGS), (names.HOMES, names.JOBS))
_FLAG = re.compile("true|false|yes|no|[tfyn]", re.IGNORECASE)


class Weights(NamedTuple):
    """A row for each stop, zone or point. It has an id, a location or both."""

    table: TableFile
    ids: list[str] | None
    header: str  # That of the ids.
    locations: Locations | None
    origins: Matrix
    destinations: Matrix


def read_weights(
    file: Path, options: Options, stops: Matcher | None, shared: Collection[str] = ()
) -> Weights:
    """`stops` finds the stops that a column names. Without it the rows are zones of another file.

    The keys of `dataset.columns` that are `shared` may be about another file.
    """
    table = TableFile(file, "weights", options, shared)
    locations = None if stops is None else Locations(table) or None
    ids = _id_column(table, stops, locations is not None)
    start, end = _door_columns(table) or ([at] for at in _weight_columns(table))
    if ids in (*start, *end) or (ids is None and locations is None):
        raise table.lacks("id", "For positions, set dataset.columns.lon and .lat.")
    origins = np.sum([table.amounts(at) for at in start], axis=0)
    destinations = origins if end == start else np.sum([table.amounts(at) for at in end], axis=0)
    titles = [" + ".join(map(table.title, columns)) for columns in (start, end)]
    if not (origins.any() and destinations.any()):
        raise table.error(
            0, f"all weights under {titles[bool(origins.any())]} are 0. Set dataset.columns.weight."
        )
    ends = f"start and end by {titles[0]}" if start == end else f"start by {titles[0]} and end by {titles[1]}"
    table.note(f"trips {ends}. dataset.columns.weight and .destination_weight choose others.")
    table.log_choices()
    texts, header = (None, "") if ids is None else (table.texts(ids), table.header[ids])
    return Weights(table, texts, header, locations, origins, destinations)


def summed(
    weights: Weights, kept: PointShares, points: NDArray[np.intp], count: int, reason: str
) -> tuple[Matrix, Matrix]:
    """The origins and destinations at each of `count` points, to which those of `kept` go."""
    table = weights.table
    origins, destinations = (
        np.bincount(points, values[kept.owners] * kept.shares, count) for values in weights[-2:]
    )
    if not (origins.any() and destinations.any()):
        raise table.error(0, f"all rows with a weight {reason}. Check dataset.columns.id, or .lon and .lat.")
    whole = np.bincount(kept.owners, kept.shares, len(table.body)) > 1 - 1e-9
    if lost := np.flatnonzero(~whole & (weights.origins + weights.destinations > 0)).tolist():
        shares = origins.sum() / weights.origins.sum(), destinations.sum() / weights.destinations.sum()
        parts = "all or part of " * bool((kept.shares < 1).any())
        log.warning(
            f"{table.name}: left out, since they {reason}: {parts}{counted(len(lost), 'row')} with "
            f"{1 - sum(shares) / 2:.1%} of the weight. The first is line {table.body[lost[0]][0]}."
        )
    return origins.astype(np.float64), destinations.astype(np.float64)


def weighted_trips(file: Path, city: City, options: Options) -> Matrix:
    """The demand between a city's stops, which lie apart by their minutes on the road."""
    index = {str(name): stop for stop, name in enumerate(city.stops)}

    def matches(cells: list[str], header: str = "") -> list[int | None]:
        return [index.get(canonical(cell)) for cell in cells]

    weights = read_weights(file, options, matches, COLUMNS["nodes"])
    named = matches(weights.ids or [""] * len(weights.origins))
    nearest = _nearest_stops(weights, city, options)
    if nearest is None and names.fits(weights.header, names.ZONE_IDS) and weights.table.named("id") is None:
        log.warning(
            f"{file.name}: the zones under '{weights.header:.40}' are taken as the stops with their ids. "
            "dataset.columns.id confirms that. If they are not, give the rows positions."
        )
    if nearest is None:
        stops, reason = named, f"name no stop of {city.name}"
    else:
        # The ids of a grid may be those of stops by chance, but then the positions disagree.
        agree = 2 * sum(a == b for a, b in zip(named, nearest, strict=True) if a is not None) > len(named)
        stops = [a if agree and a is not None else b for a, b in zip(named, nearest, strict=True)]
        reason = "have no position within a walk of a stop"
    kept = at_points(np.array(stops, np.float64)[:, None])
    origins, destinations = summed(weights, kept, kept.points[:, 0].astype(np.intp), city.size, reason)
    minutes = np.where(np.eye(city.size, dtype=bool), np.inf, city.shortest_times)
    decay = options.decay_minutes or default_decay(origins, destinations, minutes)
    trips = gravity_trips(origins, destinations, minutes, decay)
    mean = np.average(minutes[trips > 0], weights=trips[trips > 0])
    log.warning(
        f"The demand is an estimate: a gravity model with dataset.decay_minutes={decay:.3g} gives "
        f"{trips.sum():,.0f} trips, of {mean:.1f} minutes by road on average."
    )
    return trips


def _nearest_stops(weights: Weights, city: City, options: Options) -> list[int | None] | None:
    """For each row with a position. On the globe, only within a walk."""
    axes, stops = weights.locations.axes if weights.locations else None, city.coordinates
    if axes is None and weights.locations and weights.ids is None:
        raise weights.table.error(0, "outlines are read only for a feed. Give stop ids, or columns x and y.")
    if axes is None or stops is None or not city.geographic:
        refuse_unused(options, ("crs", "walk_metres"), "positions on the globe, of the weights and the stops")
    if axes is None or stops is None:
        return None
    points = weights.table.points(*axes)
    if city.geographic and (weights.ids is None or options.crs is not None):
        points = degrees_in(weights.table, *axes)
    found: list[int | None] = []
    for point in np.clip(points, -1e12, 1e12):
        apart = metres(point, stops) if city.geographic else np.hypot(*(stops - point).T)
        reach = options.longest_walk if city.geographic else np.inf
        found.append(int(apart.argmin()) if apart.min() <= reach else None)
    return found


def _id_column(table: TableFile, stops: Matcher | None, located: bool) -> int | None:
    """Rows that have locations need no ids, and take none from a column of unknown meaning."""
    if (named := table.named("id")) is not None:
        return table.use("id", named)
    if located and table.is_named("id"):
        return None
    amounts = {*table.all_of(names.AMOUNTS), *map(table.named, WEIGHT_COLUMNS)} - {None}
    unknown = [at for at in _unknown(table) if at not in amounts]
    unknown = unknown if amounts else unknown[:-1]  # The last one then has the weights.
    zones, plain = table.all_of(names.ZONE_IDS), table.all_of(names.ANY_IDS)
    if stops is None:
        usual = zones or [*plain, *table.all_of(names.STOP_IDS)] or unknown
        return table.use("id", usual[0], usual[1:]) if usual else None
    usual = table.all_of([*names.STOP_IDS, *names.ANY_IDS, *names.STOP_NAMES])
    if not located and all(at in plain and table.counts_rows(at) for at in usual):
        usual = [*usual, *(zones or unknown)] or [at for at, cell in enumerate(table.header) if not cell][:1]
    column = id_column(table, usual, stops, names.STOP_IDS)
    if column is not None and not located:
        numbering = column in plain and table.counts_rows(column)
        if not table.header[column] or (numbering and table.all_of([*names.LABELS, *names.STOP_NAMES])):
            table.doubt("id", "it may number the rows")
    return column


def _door_columns(table: TableFile) -> tuple[list[int], list[int]] | None:
    """Where trips start and end, if the counts are by door and no column has their sum."""
    starts, ends = (table.all_of([doors]) for doors in names.DOORS)
    if not starts or any(map(table.is_named, WEIGHT_COLUMNS)) or _fitting(table, names.BOARDINGS):
        return None
    for key, columns in zip(WEIGHT_COLUMNS, (starts, ends), strict=True):
        table.used |= {f"{key} {door}": at for door, at in enumerate(columns, 1)}
    return starts, ends or starts


def _weight_columns(table: TableFile) -> tuple[int, int]:
    """Where trips start and end."""
    start, end = map(table.named, WEIGHT_COLUMNS)
    if end is not None:
        table.use("destination_weight", end)
    if start is not None:
        return table.use("weight", start), start if end is None else end
    found = [[_fitting(table, patterns) for patterns in ends] for ends in _ENDS]
    found = [pair for pair in found if any(pair)]
    starts, ends = found[0] if found else ([_only_other(table)], [])
    rivals = [at for pair in found[1:] for columns in pair for at in columns]
    if not starts:  # What fits only the trips' ends leaves open where they start.
        rivals += [at for at in _unknown(table) if at not in (*ends, *rivals) and _has_amounts(table, at)]
        starts, ends = ends, []
    start = _taken(table, "weight", [*starts, *rivals])
    if end is None and ends and not table.is_named("destination_weight"):
        end = _taken(table, "destination_weight", ends)
    return start, start if end is None else end


def _taken(table: TableFile, key: str, columns: list[int]) -> int:
    column = table.use(key, columns[0], columns[1:])
    if not _has_amounts(table, column):
        table.doubt(key, "it looks like a flag")
    return column


def _fitting(table: TableFile, patterns: Sequence[str]) -> list[int]:
    """The columns of amounts with such headers. Failing those, all but flags in words and days will do."""
    columns = [at for at in table.all_of(patterns) if at not in table.used.values()]
    return [at for at in columns if _has_amounts(table, at)] or [
        at
        for at in columns
        if not names.fits(table.header[at], ["weekday"]) and not any(map(_FLAG.fullmatch, _values(table, at)))
    ]


def _only_other(table: TableFile) -> int:
    """For want of a column with a usual name that holds amounts."""
    if len(others := _unknown(table)) != 1:
        raise table.lacks("weight", "For alightings or jobs, also set dataset.columns.destination_weight.")
    return others[0]


def _unknown(table: TableFile) -> list[int]:
    ids = table.all_of(names.IDS)
    return [at for at in table.others() if at not in ids]


def _has_amounts(table: TableFile, column: int) -> bool:
    """False for text, for flags that are 0 or 1, and for the days of the week by number."""
    flags = "01234567" if names.fits(table.header[column], ["weekday"]) else "01"
    return any(re.match(r"[-+.]?\d", cell) for cell in _values(table, column) - {*flags})


def _values(table: TableFile, column: int) -> set[str]:
    return {canonical(cell) for cell in set(table.texts(column))} - {""}
