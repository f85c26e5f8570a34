"""The settings of `dataset=gtfs`."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Literal

from pydantic import NonNegativeFloat, PositiveFloat

from framework.errors import FrameworkError, suggestion
from framework.feeds.network.walking import LONGEST_TRIP
from framework.readers.options import (
    COLUMNS,
    DEMAND_KEYS,
    LINK_KEYS,
    WEIGHT_COLUMNS,
    Options,
    Role,
    TableOptions,
    refuse_unused,
)

Names = str | list[int | str]

StopColumn = Literal["stop_id", "stop_code", "stop_name"]

PLACE_COLUMNS = ("id", "lon", "lat")
_LONGEST_WALK = 2_000  # Metres. The walks between stops grow with its square.


@dataclass(frozen=True)
class FeedOptions(TableOptions):
    """The encoding is that of the feed and of the files beside it."""

    agencies: Names | None = None
    lines: Names | None = None
    zones: Path | None = None
    stops_by: StopColumn | None = None
    far_trips: Literal["drop", "walk"] | None = None
    decay_km: PositiveFloat | None = None
    mean_trip_km: PositiveFloat | None = None
    change_minutes: NonNegativeFloat | None = None
    depot: int | str | list[float] | None = None

    @property
    def for_tables(self) -> Options:
        shared = {field.name: getattr(self, field.name) for field in fields(TableOptions)}
        return Options(**shared | {"path": None, "links": None})

    @property
    def for_trips(self) -> Options:
        return self._for_file("demand")

    @property
    def for_links(self) -> Options:
        return replace(self._for_file("links"), reader=None, no_trips=None, repeated_trips=None, totals=None)

    def check(self) -> None:
        """Refuse the settings that would have no use."""
        columns = (*PLACE_COLUMNS, *WEIGHT_COLUMNS, *COLUMNS["demand"], *COLUMNS["links"])
        for setting, keys in {"columns": columns, "cells": ("demand", "links")}.items():
            for key in {*(getattr(self, setting) or ())} - {*keys}:
                raise FrameworkError(f"A feed has no dataset.{setting}.{key}. {suggestion(key, keys)}")
        self.for_tables.check_keys()
        if not (self.change_minutes or 0) <= LONGEST_TRIP:
            raise FrameworkError(
                f"dataset.change_minutes is {self.change_minutes:g}. Give 0 to {LONGEST_TRIP:g} minutes."
            )
        if self.links is None:
            refuse_unused(self, LINK_KEYS, "dataset.links")
        if not self.longest_walk <= _LONGEST_WALK:
            raise FrameworkError(
                f"dataset.walk_metres is {self.longest_walk:g}. The limit is {_LONGEST_WALK:,}."
            )
        if self.demand is None:
            refuse_unused(self, ("reader", "far_trips", *DEMAND_KEYS), "dataset.demand")
        else:
            refuse_unused(self, ("decay_km", "mean_trip_km"), "dataset.weights in place of dataset.demand")
        if self.demand is None and self.weights is None:
            refuse_unused(self, ("zones", "rows", "crs", "stops_by"), "dataset.demand or dataset.weights")
        for one, other in (("decay_km", "mean_trip_km"), ("stops_by", "zones")):
            if getattr(self, one) is not None and getattr(self, other) is not None:
                raise FrameworkError(f"dataset.{one} has no use beside dataset.{other}. Remove one.")
        if self.weights is None and self.zones is None:
            refuse_unused(
                self, (f"columns.{key}" for key in PLACE_COLUMNS), "dataset.weights or dataset.zones"
            )

    def _for_file(self, role: Role) -> Options:
        options, cells = self.for_tables, self.cells or {}
        own = {str(role): cells[role]} if role in cells else None
        return replace(options, weights=None, columns=options.columns_of(role), cells=own)


def as_list(names: Names | int) -> list[int | str]:
    return names if isinstance(names, list) else [names]
