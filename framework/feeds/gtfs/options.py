"""The settings of `dataset=gtfs`."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from pathlib import Path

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

_PLACE_COLUMNS = ("id", "lon", "lat")


@dataclass(frozen=True)
class FeedOptions(TableOptions):
    """The encoding is that of the feed and of the files beside it."""

    agencies: Names | None = None
    lines: Names | None = None
    zones: Path | None = None
    decay_km: PositiveFloat | None = None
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
        columns = (*_PLACE_COLUMNS, *WEIGHT_COLUMNS, *COLUMNS["demand"], *COLUMNS["links"])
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
        if self.demand is None:
            refuse_unused(self, ("zones", "reader", *DEMAND_KEYS), "dataset.demand")
        else:
            refuse_unused(self, ["decay_km"], "dataset.weights in place of dataset.demand")
        if self.weights is None and self.zones is None:
            refuse_unused(
                self, (f"columns.{key}" for key in _PLACE_COLUMNS), "dataset.weights or dataset.zones"
            )

    def _for_file(self, role: Role) -> Options:
        options, cells = self.for_tables, self.cells or {}
        own = {str(role): cells[role]} if role in cells else None
        return replace(options, weights=None, columns=options.columns_of(role), cells=own)


def as_list(names: Names | int) -> list[int | str]:
    return names if isinstance(names, list) else [names]
