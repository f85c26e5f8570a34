"""Tables with one stop, link or pair of stops a row."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from functools import cached_property
from itertools import islice

from framework import Source, operator

from .headers import column_of, minutes_per_unit
from .layout import NO_LINK, TOTALS, Row, below_titles, is_comment, is_number, layout_of, trimmed

_FLAGS = {
    **dict.fromkeys(("1", "1.0", "1,0", "true", "t", "yes", "y", "x", "wahr", "ja"), True),
    **dict.fromkeys(("0", "0.0", "0,0", "false", "f", "no", "n", "", "-", "falsch", "nein"), False),
}
# Where several columns fit: stop_id beside zone_id, term_node beside b, travel_time beside wait_time.
_PREFERRED = {
    "id": "id|stopid|nodeid",
    "from": "..+",
    "to": "..+",
    "time": "travel.*",
    "name": "(stop|node)?name",
}


@operator("reader")
def table(source: Source) -> None:
    """Tables of nodes, links or demand, as CSV, TSV or xlsx."""
    layout = layout_of(source)
    if layout is None or layout.matrix:
        return
    found = _Table(source, layout.header)
    if found.has("from") or found.has("from_name"):
        _pairs(source, found)
    else:
        _stops(source, found)
    found.note_unused()


class _Table:
    """The columns of a table by what they hold, and its rows."""

    def __init__(self, source: Source, header: Row | None) -> None:
        self._source, self.headed = source, header is not None
        self.line, self.header = header or self._assumed_header()
        self._columns = [column_of(cell) for cell in self.header]
        self._used: set[int] = set()

    def has(self, column: str) -> bool:
        return column in self._columns

    def find(self, *columns: str) -> int | None:
        """The place of the first of these columns that the table has."""
        for column in columns:
            places = [at for at, found in enumerate(self._columns) if found == column]
            letters = {at: "".join(filter(str.isalpha, self.header[at].lower())) for at in places}
            places = [at for at in places if re.fullmatch(_PREFERRED.get(column, ""), letters[at])] or places
            if len(places) > 1:
                names = " and ".join(f"'{self.header[at]}'" for at in places)
                raise self._source.error(self.line, f"{names} could each be the {column} column. Keep one.")
            if places:
                self._used.add(places[0])
                return places[0]
        return None

    def only_other(self, column: str) -> int:
        """The one column that is left for the time or the trips."""
        if len(others := self._unused()) != 1:
            raise self._source.error(
                self.line,
                f"none of the columns {', '.join(trimmed(self.header))} holds the {column}. "
                f"Call one '{column}'.",
            )
        self._source.note(f"the column '{self.header[others[0]]}' is taken as the {column}.", doubtful=True)
        self._used.add(others[0])
        return others[0]

    def note_unused(self) -> None:
        if unused := self._unused():
            self._source.note(f"these columns are not used: {', '.join(self.header[at] for at in unused)}.")

    def rows(self) -> Iterator[Row]:
        """The rows of data, each as wide as the header."""
        source, width, empty = self._source, len(self.header), True
        for line, cells in source.rows():
            if line <= self.line:
                if line < self.line and self.headed and not is_comment(cells):
                    source.note(f"line {line} is taken as a title: {' '.join(trimmed(cells))[:60]}")
            elif is_comment(cells) or cells == self.header:
                source.note("comments and repeated headers are skipped.")
            elif cells[0].lower() in TOTALS and not any(cells[1:2]):
                source.note(f"line {line} is taken as a total, and skipped.")
            elif any(cells[self._width :]):
                raise source.error(
                    line,
                    f"the row has more cells than the {len(trimmed(self.header))} columns. Put quotes "
                    "around a name or a number that holds the delimiter.",
                )
            else:
                if cells[0].startswith("#"):
                    source.note(
                        "rows such as #12 are stops. A comment begins with # and a space.", doubtful=True
                    )
                empty = False
                yield line, cells if len(cells) >= width else cells + [""] * (width - len(cells))
        if empty:
            raise source.error(self.line, "there are no rows below the header.")

    @cached_property
    def _width(self) -> int:
        return max(at for at, cell in enumerate(self.header) if cell) + 1

    def _unused(self) -> list[int]:
        return [at for at, cell in enumerate(self.header) if cell and at not in self._used]

    def _assumed_header(self) -> Row:
        source = self._source
        head = list(islice(below_titles(source.rows(), source), 2))
        line, cells = head[0] if head else (0, ["?"])
        filled = trimmed(cells)
        pairs = ["from", "to", "time" if source.role == "links" else "trips"]
        header = {2: ["x", "y"], 3: ["id", "x", "y"]}.get(len(filled)) if source.role == "nodes" else pairs
        named = not any(map(is_number, filled))
        # Two unknown names can only be a position; more could stand in any order.
        # 0, 1, 2 may be a row, or the header that pandas gives to columns without names.
        if header is None or (named and len(header) > 2) or filled == ["0", "1", "2"]:
            wanted = "id, x, y" if source.role == "nodes" else ", ".join(pairs)
            raise source.error(
                line,
                f"cannot tell the columns from '{', '.join(filled)[:80]}'. Use the header {wanted}.",
            )
        source.note(f"the columns have no known names, and are taken as {', '.join(header)}.")
        return line if named else line - 1, [""] * cells.index(filled[0]) + header


def _pairs(source: Source, found: _Table) -> None:
    a, b = found.find("from", "from_name"), found.find("to", "to_name")
    assert a is not None
    assert b is not None
    times, trips = found.has("time"), found.has("trips")
    role = ("links" if times else "demand") if times != trips else source.role
    if role == "demand":
        at = found.find("trips", "value")
        at = found.only_other("trips") if at is None else at
        for line, cells in found.rows():
            source.add_trips(cells[a], cells[b], source.number(cells[at], line), line)
    elif role == "links":
        _links(source, found, a, b)


def _links(source: Source, found: _Table, a: int, b: int) -> None:
    direction, at = found.find("one_way", "two_way"), found.find("time", "value")
    at = found.only_other("time") if at is None else at
    source.describe(minutes_per_unit=minutes_per_unit(found.header[at]), directed=direction is not None)
    both_ways = {}
    listed = set()
    for line, cells in found.rows():
        time = math.inf if cells[at].lower() in NO_LINK else source.number(cells[at], line)
        source.add_link(cells[a], cells[b], time, line)
        if direction is not None:
            listed.add((cells[a], cells[b]))
            if _flag(source, cells[direction], line) != found.has("one_way"):
                both_ways[cells[b], cells[a]] = time, line
    for pair, (time, line) in both_ways.items():
        if pair not in listed:
            source.add_link(*pair, time, line)


def _stops(source: Source, found: _Table) -> None:
    stop, name = found.find("id", "name"), found.find("name")
    degrees = found.has("lon") and found.has("lat")
    x, y = (found.find("lon"), found.find("lat")) if degrees else (found.find("x"), found.find("y"))
    terminal, centroid = found.find("terminal"), found.find("centroid")
    if stop is None and len(trimmed(found.header)) > 2 + (terminal is not None) + (centroid is not None):
        stop = found.only_other("id")
    source.describe(axes="lon_lat" if degrees else "xy" if found.headed else None)
    for line, cells in found.rows():
        position = None
        if x is not None and y is not None:
            position = source.number(cells[x], line), source.number(cells[y], line)
        source.add_stop(
            None if stop is None else cells[stop],
            line,
            name=None if name is None or name == stop else cells[name],
            position=position if position and not all(map(math.isnan, position)) else None,
            terminal=None if terminal is None else _flag(source, cells[terminal], line),
            centroid=centroid is not None and _flag(source, cells[centroid], line),
        )


def _flag(source: Source, cell: str, line: int) -> bool:
    if cell.lower() not in _FLAGS:
        raise source.error(line, f"'{cell[:40]}' is neither yes nor no. Write 1 or 0.")
    return _FLAGS[cell.lower()]
