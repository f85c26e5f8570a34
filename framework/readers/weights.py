"""Reads the weights from which demand is estimated: boardings, population or jobs, by stop or at points."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from framework.errors import FrameworkError
from framework.model.city import Matrix
from framework.readers.options import Options
from framework.readers.table import ID_NAMES, LAT_NAMES, LON_NAMES, NamedTable
from framework.readers.text import log

_BOTH_ENDS = (
    "weight",
    "weights",
    "boardings",
    "boarding",
    "ons",
    "weekday",
    "ridership",
    "passengers",
    "riders",
)
_ORIGINS = ("origins", "productions", "population", "pop", "residents", "inhabitants")
_DESTINATIONS = ("destinations", "attractions", "jobs", "employment", "workplaces")
_ALIGHTINGS = ("alightings", "alighting", "offs")


@dataclass(frozen=True)
class WeightOptions:
    """The settings that say where the weights are."""

    weights: Path | None = None
    weight_column: str | tuple[str, str] | None = (
        None  # For both ends of trips, or for origins and destinations.
    )
    id_column: str | None = None
    position_columns: tuple[str, str] | None = None  # Longitude and latitude, or x and y.


class Weights(NamedTuple):
    """A row for each stop or point. It has an id, a position or both."""

    table: NamedTable
    ids: list[str] | None
    axes: tuple[int, int] | None  # The columns of its position.
    origins: Matrix
    destinations: Matrix


def read_weights(file: Path, settings: WeightOptions, options: Options) -> Weights:
    table = NamedTable(file, "weights", options)
    ids, axes = located(table, settings)
    if ids is None and axes is None:
        raise table.lacks(
            "no column has stop ids or positions. Set dataset.id_column or dataset.position_columns."
        )
    start, end = _weight_columns(table, settings, {ids, *(axes or ())})
    origins = table.amounts(start)
    destinations = origins if end == start else table.amounts(end)
    names = [f"'{table.header[column]:.40}'" for column in (start, end)]
    if not (origins.any() and destinations.any()):
        raise table.error(
            0, f"all weights under {names[bool(origins.any())]} are 0. Set dataset.weight_column."
        )
    ends = f"start and end by {names[0]}" if start == end else f"start by {names[0]} and end by {names[1]}"
    log.info(f"{table.name}: trips {ends}. dataset.weight_column chooses other columns.")
    return Weights(table, None if ids is None else table.texts(ids), axes, origins, destinations)


def located(table: NamedTable, settings: WeightOptions) -> tuple[int | None, tuple[int, int] | None]:
    """The columns of the ids and of the positions. Naming only the latter says that the ids are no stops."""
    ids = table.column(settings.id_column, "id_column") if settings.id_column else table.find(ID_NAMES)
    if named := settings.position_columns:
        return ids, (table.column(named[0], "position_columns"), table.column(named[1], "position_columns"))
    lon, lat = table.find(LON_NAMES), table.find(LAT_NAMES)
    return ids, None if lon is None or lat is None else (lon, lat)


def refuse_unused(settings: object, keys: tuple[str, ...], needed: str) -> None:
    for key in keys:
        if getattr(settings, key) is not None:
            raise FrameworkError(f"dataset.{key} has no effect without {needed}. Remove it, or set that.")


def summed(weights: Weights, points: list[int | None], count: int, reason: str) -> tuple[Matrix, Matrix]:
    """The origins and destinations at each of `count` points. The rows without a point are left out."""
    table, kept = weights.table, np.array([point is not None for point in points])
    at = np.array([point for point in points if point is not None], np.intp)
    origins, destinations = (np.bincount(at, values[kept], count) for values in weights[-2:])
    if not (origins.any() and destinations.any()):
        raise table.error(
            0, f"all rows with a weight {reason}. Check dataset.id_column and dataset.position_columns."
        )
    if lost := np.flatnonzero(~kept & (weights.origins + weights.destinations > 0)).tolist():
        share = (
            1 - (origins.sum() / weights.origins.sum() + destinations.sum() / weights.destinations.sum()) / 2
        )
        log.warning(
            f"{table.name}: {len(lost):,} rows, with {share:.1%} of the weight, {reason}, and are left out. "
            f"The first is line {table.rows[lost[0]][0]}."
        )
    return origins.astype(np.float64), destinations.astype(np.float64)


def _weight_columns(table: NamedTable, settings: WeightOptions, taken: set[int | None]) -> tuple[int, int]:
    if named := settings.weight_column:
        start, end = (named, named) if isinstance(named, str) else named
        return table.column(start, "weight_column"), table.column(end, "weight_column")
    others = [column for column, name in enumerate(table.header) if name and column not in taken]
    both = table.find(_BOTH_ENDS)
    found = (
        (table.find(_ORIGINS), table.find(_DESTINATIONS)) if both is None else (both, table.find(_ALIGHTINGS))
    )
    if not (columns := [column for column in found if column is not None] or others * (len(others) == 1)):
        raise table.lacks("no column is known to hold the weights. Name it with dataset.weight_column=NAME.")
    return columns[0], columns[-1]
