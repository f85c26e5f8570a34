"""The links that no bus drives today, from `dataset.links`."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from framework.readers.gtfs.day import Day
from framework.readers.gtfs.names import stops_named
from framework.readers.gtfs.options import FeedOptions
from framework.readers.table import NamedTable
from framework.readers.text import log

_COLUMNS = {
    "from": ("from", "from stop id", "from stop", "from id", "origin"),
    "to": ("to", "to stop id", "to stop", "to id", "destination"),
    "minutes": ("minutes", "time", "travel time", "min", "time min"),
}
_LONGEST = 24 * 60


def read_added_links(file: Path, day: Day, options: FeedOptions) -> dict[tuple[str, str], float]:
    """The minutes from stop to stop. A link runs both ways, unless it is marked or its return is listed."""
    table = NamedTable(file, "links", options.for_tables)
    columns = [column for names in _COLUMNS.values() if (column := table.find(names)) is not None]
    if len(columns) < len(_COLUMNS):
        raise table.lacks("added links need the columns from, to and minutes.")
    minutes = table.numbers(columns[2])
    table.refuse(~((minutes > 0) & (minutes < _LONGEST)), columns[2], "is no time. Give minutes above 0.")
    starts, ends = (_stops(table, column, day) for column in columns[:2])
    table.refuse(np.equal(starts, ends), columns[1], "is where the link starts. Remove the line.")
    one_way = table.find(["one way"])
    marks = [""] * len(starts) if one_way is None else [mark.lower() for mark in table.texts(one_way)]
    if one_way is not None:
        known = ("", "0", "1", "no", "yes", "false", "true")
        table.refuse((mark not in known for mark in marks), one_way, "is unclear. Write 1 or 0.")
    listed = dict(zip(zip(starts, ends, strict=True), minutes.tolist(), strict=True))
    rows = list(zip(starts, ends, minutes.tolist(), marks, strict=True))
    table.refuse(
        (listed[a, b] != time for a, b, time, _ in rows), columns[2], "differs further down. Keep one."
    )
    links = {(b, a): time for a, b, time, mark in rows if mark not in ("1", "yes", "true")} | listed
    log.info(f"{table.name} adds {len(links):,} links, counting each direction.")
    return links


def _stops(table: NamedTable, column: int, day: Day) -> list[str]:
    """A station stands for the first of its stops that is served."""
    platforms = {day.stops[stop]["parent_station"]: stop for stop in reversed(day.served)}
    found = stops_named(table.texts(column), day.stops)
    table.refuse((stop is None for stop in found), column, "is no stop of the feed. Correct it.")
    stops = [platforms.get(stop, stop) for stop in found if stop]
    stations = (day.stops[stop]["location_type"] == "1" for stop in stops)
    table.refuse(stations, column, "is a station that nothing serves. Name one of its stops.")
    return stops
