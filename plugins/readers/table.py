"""Tables with one stop, link or pair of stops a row."""

from __future__ import annotations

from framework import FrameworkError, Source, operator
from framework.readers.columns import ColumnTable
from framework.readers.headers import ends_in_zones

from .blocks import second_block
from .gmns_headers import gmns_role
from .layout import layout_of
from .link_rows import read_links
from .node_rows import read_nodes
from .unknown_header import table_under


@operator("reader")
def table(source: Source) -> None:
    """Tables of nodes, links or demand, as CSV, TSV or xlsx."""
    layout = layout_of(source)
    if layout is None or layout.matrix or (source.settings.reader != "table" and gmns_role(layout.header)):
        return
    read_table(source, table_under(source, layout.header))


def read_table(source: Source, found: ColumnTable) -> None:
    found.role = _role(source, found)
    try:
        if found.role == "nodes":
            read_nodes(source, found)
        elif found.role == "links":
            read_links(source, found, *ends(found))
        elif found.role == "demand":
            read_trips(source, found)
    except FrameworkError as error:
        if block := _second_block(source, found):
            raise FrameworkError(f"{error} Note that {block}") from None
        raise
    if found.narrower_block and (block := _second_block(source, found)):
        source.note(f"all rows are taken as one table, but {block}", doubtful=True)
    found.note_columns()


def _second_block(source: Source, found: ColumnTable) -> str | None:
    block = second_block(source, found.role, (row for row in source.rows() if row[0] >= found.line))
    return block[1] if block else None


def read_trips(source: Source, found: ColumnTable, road_model: bool = False) -> None:
    a, b = ends(found)
    # The cost beside a time is a link's.
    at = found.find("trips") if found.has("time") else found.find("trips", "value")
    at = found.only_other("trips") if at is None else at
    source.describe(zones=ends_in_zones(found.header[a], found.header[b]), road_model=road_model)
    for line, cells in source.chosen_rows((found.line, found.header), found.rows(), (a, b, at)):
        source.add_trips(cells[a], cells[b], source.number(cells[at], line), line)


def ends(found: ColumnTable) -> tuple[int, int]:
    a, b = found.find("from", "from_name"), found.find("to", "to_name")
    if a is None or b is None:
        raise found.lacks("from" if a is None else "to")
    return a, b


def _role(source: Source, found: ColumnTable) -> str | None:
    """The role that the user or the file's name gives it, or else its header."""
    if source.role in ("links", "demand") and any(map(found.has, ("from", "from_name", "to", "to_name"))):
        return source.role
    if not found.has("from") and not (found.has("from_name") and any(map(found.has, ("to", "to_name")))):
        return "nodes"
    named = [key for key in ("time", "length", "trips") if found.has(key) and found.is_named(key)]
    values = named or [key for key in ("time", "trips") if found.has(key)]
    if not values and found.has("length") and (found.has("speed") or source.settings.by_length):
        return "links"
    return None if not values or ("trips" in values[1:]) else "demand" if values == ["trips"] else "links"
