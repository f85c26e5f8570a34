"""GMNS, the General Modeling Network Specification, also as osm2gmns, Path4GMNS and DTALite save it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

import numpy as np

from framework import Source, operator
from framework.readers.columns import ColumnTable

from .gmns_headers import field_name, gmns_role, meaning_in
from .layout import layout_of
from .link_rows import read_links
from .node_rows import read_nodes
from .table import ends, read_table, read_trips
from .unknown_header import table_under
from .uses import Uses

_ZONE_FILES = ("zone.csv", "syn_zone.csv")
_NODE_LISTS = ("activity_nodes", "access_node_vector", "node_id_list")
_ZONE_POSITIONS = (("x_coord", "y_coord"), ("centroid_x", "centroid_y"))


@operator("reader")
def gmns(source: Source) -> None:
    """GMNS's node.csv, link.csv and demand.csv, with the units of its config.csv."""
    layout = layout_of(source)
    if layout is None or layout.matrix:
        return
    role = gmns_role(layout.header)
    if layout.header is None or role is None:
        if source.settings.reader == "gmns":  # Its demand.csv is no part of the specification, and varies.
            read_table(source, table_under(source, layout.header))
        return
    table = ColumnTable(source, layout.header, meaning_in(layout.header[1]))
    table.role = role
    if role == "nodes":
        degrees = re.search(r"\b4326\b|wgs ?84$|crs84", _config(source).get("crs", ""), re.IGNORECASE)
        read_nodes(source, table, "lon_lat" if degrees else None)
        _add_zones(source, table)
    elif role == "links":
        config = _config(source)
        units = config.get("long_length", ""), config.get("speed", "")
        if any(units):
            source.note(
                f"the files beside it give lengths in '{units[0]:.20}' and speeds in '{units[1]:.20}'."
            )
        read_links(source, table, *ends(table), units=units, road_model=True, allowed=_uses(source))
    elif source.role == "demand" or (source.role is None and table.has("trips") and not table.has("time")):
        read_trips(source, table, road_model=True)
    elif source.role == "links":  # Times between zones.
        table.role = "links"
        read_links(source, table, *ends(table))
    table.note_columns()


def _records(file: Source, fields: set[str]) -> Iterator[tuple[int, dict[str, str]]]:
    """The rows below the first that has one of these fields, by field."""
    header: list[str] = []
    for line, cells in file.rows():
        if header:
            yield line, dict(zip(header, cells, strict=False))
        elif fields & {*map(field_name, cells)}:
            header = [*map(field_name, cells)]


def _config(source: Source) -> dict[str, str]:
    """The one row of config.csv, or else the units in DTALite's settings."""
    if config := source.beside("config.csv"):
        return next((record for _, record in _records(config, {"long_length", "speed", "crs"})), {})
    found = {}
    for settings in filter(None, map(source.beside, ("settings.csv", "settings.yml"))):
        for _, line in settings.lines():
            if match := re.match(r"[\w ]*[, ]?(length|speed)_unit *[,:] *([^,#]+)", line[:200]):
                found["long_length" if match[1] == "length" else "speed"] = match[2].strip()
    return found


def _uses(source: Source) -> Uses:
    """The groups of use_group.csv, and the uses of use_definition.csv."""
    groups: dict[str, str] = {}
    if file := source.beside("use_group.csv"):
        for _, row in _records(file, {"use_group"}):
            name = row.get("use_group", "")
            groups[name] = f"{groups.get(name, '')},{row.get('uses', '')}"
        source.note(f"the groups of uses are those of {file.path.name}.")
    file = source.beside("use_definition.csv")
    return Uses(groups, [row.get("use", "") for _, row in _records(file, {"use"})] if file else ())


def _add_zones(source: Source, table: ColumnTable) -> None:
    """Zones that node.csv does not have may be in a file of their own, with their nodes or a position."""
    zone = table.used.get("zone")
    if table.is_named("zone") or (zone is not None and any(row[zone].strip("0.") for _, row in table.rows())):
        return
    for file in filter(None, map(source.beside, _ZONE_FILES)):
        zones = list(_records(file, {"zone_id", "id"}))
        zones = [(line, zone) for line, zone in zones if zone.get("zone_id", zone.get("id"))]
        if _add_listed_nodes(source, file, zones) or _add_nearest_nodes(source, table, file, zones):
            return


def _add_listed_nodes(source: Source, file: Source, zones: list[tuple[int, dict[str, str]]]) -> bool:
    column = next(
        (name for name in _NODE_LISTS if any(zone.get(name, "").strip("[] ") for _, zone in zones)), None
    )
    if column is None:
        return False
    for _, zone in zones:
        for node in re.findall(r"[^\s;,\[\]'\"]+", zone.get(column, "")):
            source.add_to_zone(zone.get("zone_id") or zone["id"], node)
    source.note(f"the nodes of each zone are those under '{column}' in {file.path.name}.")
    return True


def _add_nearest_nodes(
    source: Source, table: ColumnTable, file: Source, zones: list[tuple[int, dict[str, str]]]
) -> bool:
    axes = next((axes for axes in _ZONE_POSITIONS if zones and zones[0][1].keys() >= {*axes}), None)
    stop, x, y = map(table.used.get, ("id", "x", "y"))
    if axes is None or stop is None or x is None or y is None:
        return False
    rows = list(table.rows())
    points = np.array([[source.number(cells[at], line) for at in (x, y)] for line, cells in rows])
    points[~(np.abs(points) < 1e15)] = 1e15
    degrees = bool((np.abs(points) <= (180, 90)).all())
    scale = (math.cos(math.radians(points[0, 1])) if degrees else 1, 1)
    for line, zone in zones:
        centre = np.array([file.number(zone.get(axis, ""), line) for axis in axes])
        if (np.abs(centre) < 1e15).all():
            nearest = int(np.hypot(*((points - centre) * scale).T).argmin())
            source.add_to_zone(zone.get("zone_id") or zone["id"], rows[nearest][1][stop])
    source.note(
        f"no node has a zone_id, so each zone of {file.path.name} gets the node nearest to it. "
        "If the demand's "
        "ids are those of nodes, set dataset.columns.zone=none.",
        doubtful=True,
    )
    return True
