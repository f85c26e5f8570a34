"""The settings of `dataset=gtfs`."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import PositiveFloat

from framework.readers.options import Options
from framework.readers.weights import WeightOptions

Names = str | list[int | str]


@dataclass(frozen=True)
class FeedOptions(WeightOptions):
    """A real network, from its GTFS feed: a zip or a folder."""

    path: Path | None = None
    date: str | None = None
    period: str | None = None
    agencies: Names | None = None
    lines: Names | None = None
    links: Path | None = None
    demand: Path | None = None
    zones: Path | None = None
    decay_km: PositiveFloat | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None

    @property
    def for_tables(self) -> Options:
        """How the files beside the feed are read."""
        return Options(encoding=self.encoding, decimal=self.decimal)


def as_list(names: Names | int) -> list[int | str]:
    return names if isinstance(names, list) else [names]
