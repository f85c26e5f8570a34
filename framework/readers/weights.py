"""Reads the weights from which demand is estimated: boardings, population or jobs, by stop or at points."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np

from framework.errors import counted
from framework.model.city import City, Matrix
from framework.readers.distances import WALK_METRES, metres
from framework.readers.findings import canonical
from framework.readers.gravity import default_decay, gravity_trips
from framework.readers.options import Options
from framework.readers.table import NamedTable
from framework.readers.text import log

_BOARDINGS = (
    "weight",
    "weights",
    "boardings",
    "boarding",
    "ons",
    "weekday",
    "ridership",
    "passengers",
    "entries",
)
_ALIGHTINGS = ("alightings", "alighting", "offs", "exits")
_HOMES = ("origins", "productions", "population", "pop", "residents", "inhabitants")
_JOBS = ("destinations", "attractions", "jobs", "employment", "workplaces")


class Weights(NamedTuple):
    """A row for each stop or point. It has an id, a position or both."""

    table: NamedTable
    ids: list[str] | None
    axes: tuple[int, int] | None  # The columns of its position.
    origins: Matrix
    destinations: Matrix


def read_weights(file: Path, options: Options) -> Weights:
    table = NamedTable(file, "weights", options)
    ids, axes = table.id_and_position()
    start, end = _weight_columns(table, {ids, *(axes or ())})
    if ids in (start, end):
        raise table.lacks("no column has stop ids or positions. Set dataset.columns.id, or .lon and .lat.")
    origins = table.amounts(start)
    destinations = origins if end == start else table.amounts(end)
    names = [f"'{table.header[column]:.40}'" for column in (start, end)]
    if not (origins.any() and destinations.any()):
        raise table.error(
            0, f"all weights under {names[bool(origins.any())]} are 0. Set dataset.columns.weight."
        )
    ends = f"start and end by {names[0]}" if start == end else f"start by {names[0]} and end by {names[1]}"
    log.info(f"{table.name}: trips {ends}. dataset.columns.weight and .destination_weight choose others.")
    return Weights(table, None if ids is None else table.texts(ids), axes, origins, destinations)


def summed(weights: Weights, points: list[int | None], count: int, reason: str) -> tuple[Matrix, Matrix]:
    """The origins and destinations at each of `count` points. The rows without a point are left out."""
    table, kept = weights.table, np.array([point is not None for point in points])
    at = np.array([point for point in points if point is not None], np.intp)
    origins, destinations = (np.bincount(at, values[kept], count) for values in weights[-2:])
    if not (origins.any() and destinations.any()):
        raise table.error(0, f"all rows with a weight {reason}. Check dataset.columns.id, or .lon and .lat.")
    if lost := np.flatnonzero(~kept & (weights.origins + weights.destinations > 0)).tolist():
        shares = origins.sum() / weights.origins.sum(), destinations.sum() / weights.destinations.sum()
        log.warning(
            f"{table.name}: left out, since they {reason}: {counted(len(lost), 'row')} with "
            f"{1 - sum(shares) / 2:.1%} of the weight. The first is line {table.rows[lost[0]][0]}."
        )
    return origins.astype(np.float64), destinations.astype(np.float64)


def weighted_trips(file: Path, city: City, options: Options) -> Matrix:
    """The demand between a city's stops, which lie apart by their minutes on the road."""
    weights = read_weights(file, options)
    index = {str(name): stop for stop, name in enumerate(city.stops)}
    named = [index.get(canonical(name)) for name in weights.ids or [""] * len(weights.origins)]
    nearest = _nearest_stops(weights, city)
    if nearest is None:
        stops, reason = named, f"name no stop of {city.name}"
    else:
        # The ids of a grid may be those of stops by chance, but then the positions disagree.
        agree = 2 * sum(a == b for a, b in zip(named, nearest, strict=True) if a is not None) > len(named)
        stops = [a if agree and a is not None else b for a, b in zip(named, nearest, strict=True)]
        reason = "have no position within a walk of a stop"
    origins, destinations = summed(weights, stops, city.size, reason)
    minutes = np.where(np.eye(city.size, dtype=bool), np.inf, city.shortest_times)
    decay = options.decay_minutes or default_decay(origins, destinations, minutes)
    trips = gravity_trips(origins, destinations, minutes, decay)
    mean = np.average(minutes[trips > 0], weights=trips[trips > 0])
    log.warning(
        f"The demand is an estimate: a gravity model with dataset.decay_minutes={decay:.3g} gives "
        f"{trips.sum():,.0f} trips, of {mean:.1f} minutes by road on average."
    )
    return trips


def _nearest_stops(weights: Weights, city: City) -> list[int | None] | None:
    """For each row with a position. On the globe, only within a walk."""
    if weights.axes is None or (stops := city.coordinates) is None:
        return None
    points = weights.table.points(*weights.axes)
    if city.geographic and weights.ids is None:
        points = weights.table.degrees(*weights.axes)
    found: list[int | None] = []
    for point in np.clip(points, -1e12, 1e12):
        apart = metres(point, stops) if city.geographic else np.hypot(*(stops - point).T)
        found.append(
            int(apart.argmin()) if apart.min() <= (WALK_METRES if city.geographic else np.inf) else None
        )
    return found


def _weight_columns(table: NamedTable, taken: set[int | None]) -> tuple[int, int]:
    start, end = table.named("weight"), table.named("destination_weight")
    if start is None:
        start, usual_end = _usual_columns(table, taken)
        end = usual_end if end is None else end
    return start, start if end is None else end


def _usual_columns(table: NamedTable, taken: set[int | None]) -> tuple[int, int]:
    for ends in ((_BOARDINGS, _ALIGHTINGS), (_HOMES, _JOBS)):
        if found := [column for names in ends if (column := table.find(names)) is not None]:
            return found[0], found[-1]
    others = [column for column, name in enumerate(table.header) if name and column not in taken]
    if len(others) != 1:
        raise table.lacks("no column is known to hold the weights. Set dataset.columns.weight=NAME.")
    return others[0], others[0]
