"""The settings of `dataset=gtfs`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from pydantic import PositiveFloat

from framework.errors import FrameworkError, suggestion
from framework.readers.options import COLUMNS, DEMAND_KEYS, WEIGHT_COLUMNS, Options, refuse_unused

Names = str | list[int | str]
_PLACE_COLUMNS = ("id", "lon", "lat")
_FOR_TABLES = (
    *("demand", "weights", "encoding", "decimal", "reader", "columns", "cells"),
    *("no_trips", "repeated_trips", "totals"),
)


@dataclass(frozen=True)
class FeedOptions:
    """A real network, from its GTFS feed: a zip or a folder."""

    path: Path | None = None
    date: str | None = None
    period: str | None = None
    agencies: Names | None = None
    lines: Names | None = None
    links: Path | None = None
    demand: Path | None = None
    zones: Path | None = None
    weights: Path | None = None
    decay_km: PositiveFloat | None = None
    # For the files beside the feed, as with `dataset=custom`. The encoding is the feed's too.
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    reader: str | None = None
    columns: dict[str, str | int] | None = None
    cells: dict[str, str] | None = None
    no_trips: Literal["empty"] | None = None
    repeated_trips: Literal["add", "once"] | None = None
    totals: Literal["ignore"] | None = None

    @property
    def for_tables(self) -> Options:
        return Options(**{key: getattr(self, key) for key in _FOR_TABLES})

    @property
    def for_trips(self) -> Options:
        return replace(self.for_tables, weights=None, columns=self.for_tables.columns_of("demand"))

    def check(self) -> None:
        """Refuse the settings that would have no use."""
        known = {"columns": (*_PLACE_COLUMNS, *WEIGHT_COLUMNS, *COLUMNS["demand"]), "cells": ("demand",)}
        for setting, keys in known.items():
            for key in {*(getattr(self, setting) or ())} - {*keys}:
                raise FrameworkError(f"A feed has no dataset.{setting}.{key}. {suggestion(key, keys)}")
        self.for_tables.check_keys()
        if self.demand is None:
            refuse_unused(self, ("zones", "reader", *DEMAND_KEYS), "dataset.demand")
        else:
            refuse_unused(self, ["decay_km"], "dataset.weights in place of dataset.demand")
        if self.weights is None and self.zones is None:
            refuse_unused(
                self, (f"columns.{key}" for key in _PLACE_COLUMNS), "dataset.weights or dataset.zones"
            )


def as_list(names: Names | int) -> list[int | str]:
    return names if isinstance(names, list) else [names]
