"""The rows of a table of nodes."""

from __future__ import annotations

import math
import re
from typing import Literal

from framework import Source
from framework.readers.cells import trimmed
from framework.readers.columns import ColumnTable
from framework.readers.headers import is_zone, yes_or_no

_NO_ZONE = ("", "nan", "null", "none", "-1")


def read_nodes(source: Source, table: ColumnTable, axes: Literal["xy", "lon_lat"] | None = None) -> None:
    """`axes` says what x and y are, if another file does."""
    stop = table.find("id", "name")
    name = table.find("name")
    degrees = table.has("lon") and table.has("lat") and not (table.is_named("x") or table.is_named("y"))
    keys = ("lon", "lat") if degrees or table.is_named("lon") or table.is_named("lat") else ("x", "y")
    x, y = map(table.find, keys)
    if (x is None) != (y is None) and any(map(table.is_named, keys)):
        raise table.lacks(keys[x is not None])
    terminal, centroid, kind = map(table.find, ("terminal", "centroid", "type"))
    zone = _zone_column(table)
    flags = sum(at is not None for at in (terminal, centroid, kind, zone))
    if stop is None and not table.is_named("id") and len(trimmed(table.header)) > 2 + flags:
        stop = table.only_other("id", "With dataset.columns.id=none the rows are the stops in their order.")
    named_axes = table.has_names(keys)
    source.describe(axes="lon_lat" if keys[0] == "lon" else axes or ("xy" if named_axes else None))
    for line, cells in table.rows():
        position = None
        if x is not None and y is not None and source.settings.coordinates != "none":
            position = source.number(cells[x], line), source.number(cells[y], line)
        source.add_stop(
            None if stop is None else cells[stop],
            line,
            name=None if name is None or name == stop else cells[name],
            position=position if position and not all(map(math.isnan, position)) else None,
            terminal=None if terminal is None else yes_or_no(source, cells[terminal], line, "terminal"),
            centroid=(centroid is not None and yes_or_no(source, cells[centroid], line, "centroid"))
            or (kind is not None and _is_centroid(cells[kind])),
        )
        if zone is not None and stop is not None and cells[zone].lower() not in _NO_ZONE:
            source.add_to_zone(cells[zone], cells[stop])


def _zone_column(table: ColumnTable) -> int | None:
    if table.is_named("zone"):
        return table.find("zone")
    columns = [at for at in table.unused() if is_zone(table.header[at])]
    return table.use("zone", columns[0]) if columns else None


def _is_centroid(kind: str) -> bool:
    words = set(re.findall("[a-z]+", kind.lower()))
    return "centroid" in words and not words & {"non", "not", "no", "connector"}
