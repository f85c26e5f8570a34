"""The rows of a table of links: each one's time or length, its directions, and whether buses may use it."""

from __future__ import annotations

import math
import re

from framework import Source
from framework.readers.columns import ColumnTable
from framework.readers.headers import is_unit, minutes_per_unit, quoted, yes_or_no

from .layout import NO_LINK
from .uses import Uses

_BLANK = ("", "NaN", "nan")
_BY_SPEED = "For times from lengths, give a speed, as in dataset.speed=20 (km/h)."


def read_links(
    source: Source,
    table: ColumnTable,
    a: int,
    b: int,
    units: tuple[str, str] = ("", ""),
    road_model: bool = False,
    allowed: Uses | None = None,
) -> None:
    """`units` are those of length and speed, and `allowed` has the groups of uses, if other files do."""
    allowed = allowed or Uses()
    directions, uses = _Directions(source, table), table.find("uses")
    costs = _Costs(source, table, road_model)
    length_unit, speed_unit = (
        f"{costs.suffix(at)} {table.caption(at)}".strip() for at in (costs.length, costs.speed)
    )
    source.describe(
        minutes_per_unit=costs.minutes_per_unit,
        directed=directions.stated,
        length_unit=f"{length_unit} {units[0]}" if length_unit or table.has("length") else None,
        speed_unit=f"{speed_unit} {units[1]}",
        road_model=road_model,
    )
    listed, returns, closed = set(), [], 0
    for line, cells in table.rows():
        if uses is not None and not allowed.admit_buses(cells[uses]):
            closed += 1
            continue
        forward, backward = directions.of(cells, line)
        ends = (cells[a], cells[b]) if forward else (cells[b], cells[a])
        costs.add(*ends, cells, line)
        if directions.stated:
            listed.add(ends)
        if forward and backward and cells[a] != cells[b]:
            returns.append((cells[b], cells[a], cells, line))
    for start, end, cells, line in returns:
        if road_model or (start, end) not in listed:
            costs.add(start, end, cells, line)
    if allowed.unknown:
        names = ", ".join(map(quoted, sorted(allowed.unknown)[:8]))
        source.note(f"links are taken as open to buses for these unknown uses: {names}.", doubtful=True)
    if closed and uses is not None:
        text = f"links that {quoted(table.header[uses])} closes to buses are left out: {closed:,}."
        if not costs.added:
            raise source.error(0, f"{text} That is all of them. dataset.columns.uses=none keeps them.")
        source.note(f"{text} dataset.columns.uses=none keeps them.", doubtful=True)


class _Costs:
    """The columns from which a link's time comes."""

    def __init__(self, source: Source, table: ColumnTable, road_model: bool) -> None:
        self._source, self._table, self.added = source, table, 0
        self.length: int | None = None
        self.speed: int | None = None
        self._suffixes: dict[int | None, str] = {None: ""}
        settings = source.settings
        by_length = settings.by_length and not table.is_named("time")
        self.time = None if by_length else table.find("time", "value", "free_flow_time")
        self.minutes_per_unit: float | None = None
        measurable = table.has("length") and (table.has("speed") or settings.speed is not None)
        # GMNS may do without lengths. They then come from the nodes' positions.
        unmeasured = road_model and self.time is None and not (table.has("length") or table.has("value"))
        if unmeasured and (table.has("speed") or settings.speed is not None):
            self._take_speeds()
        elif self.time is not None and measurable:
            self._check_times(self.time)
        elif self.time is None and (settings.by_length or measurable):
            self._take_lengths()
        elif self.time is None:
            self.time = table.only_other("time", _BY_SPEED * table.has("length"))
        elif table.has("length") and not table.has("time") and not table.has("free_flow_time"):
            self._doubt()
        if self.time is not None:
            self.minutes_per_unit = minutes_per_unit(table.caption(self.time)) or self.minutes_per_unit
        if settings.by_length and self.time is not None and self.length is None:
            raise source.error(
                0,
                "dataset.columns.time gives all times, so those for lengths and speeds have no use. "
                "Leave them out.",
            )

    def add(self, a: str, b: str, cells: list[str], line: int) -> None:
        source, self.added = self._source, self.added + 1
        if self.time is not None and (cells[self.time] not in _BLANK or self.length is None):
            cell = cells[self.time]
            source.add_link(a, b, math.inf if cell.lower() in NO_LINK else source.time(cell, line), line)
        else:
            source.add_length(
                a, b, self._amount(cells, self.length, line), self._amount(cells, self.speed, line), line
            )

    def suffix(self, column: int | None) -> str:
        """The unit that stands beside the numbers of a column, as in `1.5 km`."""
        if column not in self._suffixes:
            cells = (row[column or 0] for _, row in self._table.rows())
            first = next((cell for cell in cells if any(map(str.isdigit, cell))), "")
            unit = re.fullmatch(r"[\d.,]+ ?([a-zA-Z/]{1,12})", first)
            self._suffixes[column] = unit[1] if unit and is_unit(unit[1]) else ""
        return self._suffixes[column]

    def _amount(self, cells: list[str], column: int | None, line: int) -> float:
        if column is None:
            return math.nan
        if column == self.length and cells[column].lower() in NO_LINK:
            return math.inf
        cell, suffix = cells[column], self.suffix(column)
        if suffix and cell[-1:].isdigit():
            name = quoted(self._table.header[column])
            self._source.note(
                f"plain numbers under {name} are taken as {suffix}, like the first.", doubtful=True
            )
        return self._source.number(cell.removesuffix(suffix).strip() if suffix else cell, line)

    def _check_times(self, time: int) -> None:
        """Beside lengths and speeds, a column of times may be blank, in part or in all."""
        table, source = self._table, self._source
        cells = [row[time] for _, row in table.rows()]
        name, blank = quoted(table.header[time]), sum(cell in _BLANK for cell in cells)
        if not table.is_named("time") and not any(cell.strip("0.,") not in _BLANK for cell in cells):
            source.note(f"the column {name} is empty or 0 throughout, so it holds no times.")
            table.release("time")
            self.time = None
            self._take_lengths()
        elif blank and source.settings.no_link != "empty":
            source.note(f"links without {name} get their time from length and speed: {blank:,}.")
            self._take_lengths()
        elif not table.has("time") and not table.has("free_flow_time"):
            self._doubt()
        elif not table.is_named("time"):
            source.note(f"times are those of {name}. dataset.columns.time=none takes length and speed.")
        # The tools' free-flow times are minutes, and a street's are a small part of one.
        if not table.has("time") and table.has("free_flow_time") and any(cell[:2] == "0." for cell in cells):
            self.minutes_per_unit = 1

    def _take_speeds(self) -> None:
        if self._source.settings.speed is None or self._table.is_named("speed"):
            self.speed = self._table.find("speed")

    def _take_lengths(self) -> None:
        table, settings = self._table, self._source.settings
        self._take_speeds()
        self.length = table.find("length", "value")
        if self.length is None:
            self.length = table.only_other("length")
        if self.speed is None and settings.speed is None:
            raise table.lacks("speed", "Or give one for all links, as in dataset.speed=20 (km/h).")

    def _doubt(self) -> None:
        cure = "dataset.columns.time=none takes length and speed." if self._table.has("speed") else _BY_SPEED
        self._table.doubt("time", "there are lengths", cure)


class _Directions:
    """Which ways each link runs, if the table says."""

    def __init__(self, source: Source, table: ColumnTable) -> None:
        self._source = source
        keys = [key for key in ("one_way", "two_way") if table.is_named(key)]
        keys = keys or [key for key in ("one_way", "two_way") if table.has(key)][:1]
        keys = keys or ["directed", "dir_flag"]
        self._columns = {key: at for key in keys if (at := table.find(key)) is not None}
        self.stated = bool(self._columns)
        if self._columns.keys() & {"directed", "dir_flag"}:
            self.stated = any(row[at] for _, row in table.rows() for at in self._columns.values())

    def of(self, cells: list[str], line: int) -> tuple[bool, bool]:
        """Whether the link runs forwards, and whether backwards."""
        found = {key: cells[at] for key, at in self._columns.items()}
        for key in ("one_way", "two_way"):
            if key in found:
                return True, yes_or_no(self._source, found[key], line, key) == (key == "two_way")
        if found.get("directed", "").lower() not in ("", "nan", "null"):
            return True, not yes_or_no(self._source, found["directed"], line, "one_way")
        flag = self._source.number(found.get("dir_flag", ""), line)
        if not math.isnan(flag) and flag not in (-1, 0, 1, 2):
            raise self._source.error(
                line,
                f"dir_flag is {flag:g}, not 1, -1 or 0. dataset.columns.one_way=none ignores directions.",
            )
        # Beside `directed`, GMNS's -1 only says that the link's shape is drawn backwards.
        backward = flag == -1 and "directed" not in found
        return not backward, backward or flag in (0, 2)
