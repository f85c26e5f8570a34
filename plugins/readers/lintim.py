"""LinTim's Stop.giv, Edge.giv and OD.giv, with the units of Config.cnf and the degrees of Stop.giv.geo."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterator

from framework import Source, operator

from .named_columns import link_columns

_COLUMNS = {
    "nodes": "stop-id; short-name; long-name; x-coordinate; y-coordinate",
    "links": "edge-id; left-stop-id; right-stop-id; length; lower-bound; upper-bound",
    "demand": "left-stop-id; right-stop-id; customers",
    "degrees": "stop-id; latitude; longitude",
}
_DEEPEST_INCLUDE = 5


@operator("reader")
def lintim(source: Source) -> None:
    """LinTim's stops, edges and OD pairs. A link's time is its lower bound."""
    name = source.path.name.lower()
    # Edge-Headways.giv, Existing-Stop.giv and Demand.giv are other things.
    if not name.endswith(".giv") or source.role is None or "-" in name or name == "demand.giv":
        return
    {"nodes": _stops, "links": _edges, "demand": _trips}[source.role](source)


def _stops(source: Source) -> None:
    rows = list(_table(source, _COLUMNS["nodes"]))
    degrees = _degrees(source, [cells[0] for _, cells in rows])
    source.describe(axes="lon_lat" if degrees else "xy")
    source.note(f"its columns are {_COLUMNS['nodes']}.")
    for line, cells in rows:
        x, y = degrees.get(cells[0]) or (source.number(cell, line, decimal="point") for cell in cells[3:5])
        source.add_stop(cells[0], line, name=cells[2] or cells[1], position=(x, y))


def _degrees(source: Source, stops: list[str]) -> dict[str, tuple[float, float]]:
    """Longitudes and latitudes from Stop.giv.geo, if it has them for all stops."""
    file = source.beside(f"{source.path.name}.geo")
    if file is None or source.settings.coordinates in ("xy", "none"):
        return {}
    degrees = {}
    for line, cells in _table(file, _COLUMNS["degrees"]):
        latitude, longitude = (file.number(cell, line, decimal="point") for cell in cells[1:3])
        if math.isfinite(latitude + longitude):
            degrees[cells[0]] = longitude, latitude
    if lacking := [stop for stop in stops if stop not in degrees]:
        source.note(
            f"{file.path.name} is not used: it lacks {len(lacking):,} of the stops, "
            f"such as {lacking[0][:40]}.",
            doubtful=True,
        )
        return {}
    others = len(degrees.keys() - {*stops})
    source.note(
        f"positions are the degrees of {file.path.name}."
        + f" Its {others:,} other stops are left out." * bool(others)
    )
    return degrees


def _edges(source: Source) -> None:
    header = _COLUMNS["links"].split("; ")
    a, b, time, length, _ = link_columns(source, (0, header), {"from": 1, "to": 2, "time": 4, "length": 3})
    settings = dict(_settings(source.beside("Config.cnf"), _DEEPEST_INCLUDE))
    undirected = settings["ptn_is_undirected"][2].lower() if "ptn_is_undirected" in settings else None
    minutes = None if time is None else _minutes_per_unit(source, settings)
    source.describe(minutes_per_unit=minutes, directed=undirected == "false", length_unit="", road_model=True)
    edges = [(cells[a], cells[b], cells, line) for line, cells in _table(source, _COLUMNS["links"])]
    if undirected == "true":  # Otherwise each edge runs both ways only if none is listed both ways.
        listed = {edge[:2] for edge in edges}
        edges += [
            (end, start, cells, line) for start, end, cells, line in edges if (end, start) not in listed
        ]
    for start, end, cells, line in edges:
        if time is not None:
            source.add_link(start, end, source.number(cells[time], line, decimal="point"), line)
        elif length is not None:
            source.add_length(start, end, source.number(cells[length], line, decimal="point"), line=line)


def _trips(source: Source) -> None:
    source.describe(zones=False)
    source.note(f"its columns are {_COLUMNS['demand']}.")
    for line, cells in _table(source, _COLUMNS["demand"]):
        source.add_trips(cells[0], cells[1], source.number(cells[2], line, decimal="point"), line)


def _table(source: Source, columns: str) -> Iterator[tuple[int, list[str]]]:
    """The rows of a file with these columns, without a header that is not marked as a comment."""
    for line, cells in _rows(source):
        if cells[0].lower().replace("_", "-") == columns.partition(";")[0]:
            continue
        if len(cells) != columns.count(";") + 1:
            raise source.error(line, f"the row has {len(cells)} cells, and needs these: {columns}.")
        yield line, cells


def _rows(source: Source) -> Iterator[tuple[int, list[str]]]:
    for number, line in source.lines():
        if (text := line.partition("#")[0].strip().rstrip(";")).strip('"'):
            try:
                cells = next(csv.reader([text], delimiter=";", skipinitialspace=True))
            except csv.Error as error:
                raise source.error(number, f"the row cannot be split at its semicolons: {error}.") from None
            yield number, [cell.strip() for cell in cells]


def _minutes_per_unit(source: Source, settings: dict[str, tuple[Source, int, str]]) -> float | None:
    if source.settings.time_unit is not None:
        return None
    if "time_units_per_minute" not in settings:
        source.note(
            "no Config.cnf beside it gives time_units_per_minute. Name the unit, "
            "as in dataset.time_unit=minutes.",
            doubtful=True,
        )
        return None
    config, line, text = settings["time_units_per_minute"]
    if not 0 < (units := config.number(text, line, decimal="point")) < math.inf:
        raise config.error(
            line, f"time_units_per_minute is {text:.40}. Name the unit, as in dataset.time_unit=minutes."
        )
    return 1 / units


def _settings(config: Source | None, depth: int) -> Iterator[tuple[str, tuple[Source, int, str]]]:
    """Each setting with where it stands, those of included files in their places."""
    if config is None or not depth:
        return
    for line, (key, *values) in _rows(config):
        if values and key in ("include", "include_if_exists"):
            yield from _settings(config.beside(values[0]), depth - 1)
        elif values:
            yield key, (config, line, values[0])
