"""The settings of `dataset=custom`. Each decides something that files can leave open."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import PositiveFloat

from framework.errors import FrameworkError, suggestion
from framework.readers.distances import WALK_METRES

Role = Literal["nodes", "links", "demand"]
RowValues = bool | int | float | str | list[bool | int | float | str]

# The keys of `dataset.columns`. No two roles share one, so a key also says which file is meant.
COLUMNS: dict[Role, tuple[str, ...]] = {
    "nodes": ("id", "name", "x", "y", "lon", "lat", "terminal", "centroid", "type", "zone"),
    "links": ("from", "to", "time", "length", "speed", "one_way", "two_way", "uses"),
    "demand": ("origin", "destination", "trips"),
}
WEIGHT_COLUMNS = ("weight", "destination_weight")
# The settings that are about a file of trips alone.
DEMAND_KEYS = (
    *(f"columns.{key}" for key in COLUMNS["demand"]),
    *("cells.demand", "no_trips", "repeated_trips", "totals", "shift_demand"),
)
# Those that are about a file of links alone.
LINK_KEYS = (
    *(f"columns.{key}" for key in COLUMNS["links"]),
    *(
        "cells.links",
        "time_unit",
        "speed",
        "length_unit",
        "speed_unit",
        "no_link",
        "zero_time",
        "parallel_links",
    ),
)
TIMETABLE_KEYS = ("date", "period", "timezone")  # Of the timetable that a city's service is written as.
_MINUTES = {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0}


@dataclass(frozen=True)
class TableOptions:
    """The files of links and demand, and how to read a table. A feed has these settings too."""

    path: Path | None = None
    links: Path | None = None
    demand: Path | None = None
    weights: Path | None = None
    reader: str | None = None
    columns: dict[str, str | int] | None = None  # A header, a number from 1, or "none".
    cells: dict[str, str] | None = None
    rows: dict[str, RowValues] | None = None  # Of the demand or the weights: the values to keep, by column.
    crs: int | str | None = None  # The projection of the demand's, the weights' or the zones' positions.
    walk_metres: PositiveFloat | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    time_unit: Literal["seconds", "minutes", "hours"] | PositiveFloat | None = None  # Or the minutes in one.
    speed: PositiveFloat | None = None
    length_unit: str | None = None
    speed_unit: str | None = None
    no_link: float | Literal["empty", "none"] | None = None
    zero_time: Literal["no_link", "link"] | None = None
    parallel_links: Literal["quickest"] | None = None
    no_trips: Literal["empty"] | None = None
    repeated_trips: Literal["add", "once"] | None = None
    totals: Literal["ignore"] | None = None
    date: str | None = None
    period: str | None = None

    @property
    def longest_walk(self) -> float:
        return self.walk_metres or WALK_METRES


@dataclass(frozen=True)
class Options(TableOptions):
    """With the settings that are about a whole city."""

    nodes: Literal["none"] | Path | None = None
    decay_minutes: PositiveFloat | None = None
    one_way: Literal["drop", "two_way", "detour"] | None = None
    cut_off: Literal["drop"] | None = None
    shift_links: int | None = None
    shift_demand: int | None = None
    coordinates: Literal["xy", "lat_lon", "lon_lat", "none"] | None = None
    timezone: str | None = None

    @property
    def minutes_per_unit(self) -> float | None:
        return _MINUTES[self.time_unit] if isinstance(self.time_unit, str) else self.time_unit

    @property
    def by_length(self) -> bool:
        """Whether the user asks for times from lengths."""
        named = self.columns_of("links")
        return bool(self.speed or self.length_unit or self.speed_unit) or any(
            named.get(key, "none") != "none" for key in ("length", "speed")
        )

    def columns_of(self, role: Role) -> dict[str, str | int]:
        """The columns that the user names in the file of this role."""
        return {key: name for key, name in (self.columns or {}).items() if key in COLUMNS[role]}

    def check_keys(self) -> None:
        columns = [key for keys in (*COLUMNS.values(), WEIGHT_COLUMNS) for key in keys]
        known: dict[str, list[str]] = {"columns": columns, "cells": list(COLUMNS)}
        for setting, keys in known.items():
            for key in getattr(self, setting) or ():
                if key not in keys:
                    raise FrameworkError(f"There is no dataset.{setting}.{key}. {suggestion(key, keys)}")
        for name, values in (self.rows or {}).items():
            if values == []:
                raise FrameworkError(f"dataset.rows.{name} is an empty list. Give the values to keep.")
        if self.weights is None:
            refuse_unused(
                self, ["decay_minutes", *(f"columns.{key}" for key in WEIGHT_COLUMNS)], "dataset.weights"
            )
        elif self.demand is not None:
            raise FrameworkError("dataset.demand gives the trips, so dataset.weights has no use. Remove one.")
        else:
            refuse_unused(self, DEMAND_KEYS, "dataset.demand")


def refuse_unused(options: object, keys: Iterable[str], needed: str) -> None:
    """Raise if one of these settings is given. A dotted one is a key of a mapping."""
    for key in keys:
        name, _, part = key.partition(".")
        if (value := getattr(options, name, None)) is not None and (not part or part in value):
            raise FrameworkError(f"dataset.{key} has no use without {needed}. Remove it, or set that.")
