"""The settings of `dataset=custom`. Each decides something that files can leave open."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import PositiveFloat


@dataclass(frozen=True)
class Options:
    """Your own city, from a folder or from files named one by one."""

    path: Path | None = None
    nodes: Path | None = None
    links: Path | None = None
    demand: Path | None = None
    reader: str | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    time_unit: Literal["seconds", "minutes", "hours"] | PositiveFloat | None = None  # Or the minutes in one.
    no_link: float | Literal["empty", "none"] | None = None
    zero_time: Literal["no_link", "link"] | None = None
    one_way: Literal["drop", "two_way"] | None = None
    cut_off: Literal["drop"] | None = None
    shift_links: int | None = None
    shift_demand: int | None = None
    coordinates: Literal["xy", "lat_lon", "lon_lat"] | None = None
