"""LinTim's Stop.giv, Edge.giv and OD.giv, with the time unit of its Config.cnf."""

from __future__ import annotations

import csv
from collections.abc import Iterator

from framework import Source, operator

_COLUMNS = {
    "nodes": "stop-id; short-name; long-name; x-coordinate; y-coordinate",
    "links": "edge-id; left-stop-id; right-stop-id; length; lower-bound; upper-bound",
    "demand": "left-stop-id; right-stop-id; customers",
}
_DEEPEST_INCLUDE = 5


@operator("reader")
def lintim(source: Source) -> None:
    """LinTim's stops, edges and OD pairs. A link's time is its lower bound."""
    name = source.path.name.lower()
    # Edge-Headways.giv, Existing-Stop.giv and Demand.giv are other things.
    if not name.endswith(".giv") or source.role is None or "-" in name or name == "demand.giv":
        return
    if source.role == "links":
        _describe_links(source)
    else:
        source.describe(axes="xy")
    columns = _COLUMNS[source.role]
    for line, cells in _rows(source):
        if cells[0].lower().replace("_", "-") == columns.partition(";")[0]:
            continue
        if len(cells) != columns.count(";") + 1:
            raise source.error(line, f"the row has {len(cells)} cells, and needs these: {columns}.")
        if source.role == "links":
            source.add_link(cells[1], cells[2], source.number(cells[4], line, decimal="point"), line)
        elif source.role == "demand":
            source.add_trips(cells[0], cells[1], source.number(cells[2], line, decimal="point"), line)
        else:
            x, y = (source.number(cell, line, decimal="point") for cell in cells[3:])
            source.add_stop(cells[0], line, name=cells[2] or cells[1], position=(x, y))


def _rows(source: Source) -> Iterator[tuple[int, list[str]]]:
    for number, line in source.lines():
        if (text := line.partition("#")[0].strip().rstrip(";")).strip('"'):
            cells = next(csv.reader([text], delimiter=";", skipinitialspace=True))
            yield number, [cell.strip() for cell in cells]


def _describe_links(source: Source) -> None:
    settings = dict(_settings(source.beside("Config.cnf"), _DEEPEST_INCLUDE))
    minutes = None
    if "time_units_per_minute" in settings:
        config, line, text = settings["time_units_per_minute"]
        if not 0 < (units := config.number(text, line, decimal="point")) < float("inf"):
            raise config.error(line, f"time_units_per_minute is {text}. It must be above 0.")
        minutes = 1 / units
    else:
        source.note(
            "no Config.cnf beside it gives time_units_per_minute. See dataset.time_unit.", doubtful=True
        )
    directed = "ptn_is_undirected" in settings and settings["ptn_is_undirected"][2].lower() == "false"
    source.note("a link's time is its lower bound.")
    source.describe(minutes_per_unit=minutes, directed=directed)


def _settings(config: Source | None, depth: int) -> Iterator[tuple[str, tuple[Source, int, str]]]:
    """Each setting with where it stands, those of included files in their places."""
    if config is None or not depth:
        return
    for line, (key, *values) in _rows(config):
        if values and key in ("include", "include_if_exists"):
            yield from _settings(config.beside(values[0]), depth - 1)
        elif values:
            yield key, (config, line, values[0])
