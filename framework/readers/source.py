"""What a reader plugin is given: one file to read, and the means to say what it holds."""

from __future__ import annotations

import logging
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from framework.errors import FrameworkError, listed
from framework.model.city import StopId
from framework.readers.cell_ranges import CellRange, cell_range
from framework.readers.cells import delimiter_of, split_rows
from framework.readers.durations import seconds_in, sixtieths_in
from framework.readers.findings import Node, Nodes, Pairs, canonical
from framework.readers.numbers import AMBIGUOUS, PLAIN, Exact, decimal_marks, parsed
from framework.readers.options import Options, Role
from framework.readers.row_choice import RowChoice
from framework.readers.text import Decoder
from framework.readers.workbook import sheet_rows

_MARKS = {"point": ".", "comma": ","}
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # Full-width digits and signs.


class Source:
    """One file, or one sheet of a workbook. A reader adds what it finds: nothing, if the format is another's.

    `role` is what the user or the name says that it holds, if either does. The framework matches the files'
    ids, checks every value and applies the user's settings. `line` is for its messages: 0 if there is none.
    """

    def __init__(
        self, path: Path, role: Role | None, options: Options, decoder: Decoder, sheet: str | None = None
    ) -> None:
        self.path, self.role, self.sheet = path, role, sheet
        self.settings, self._decoder = options, decoder
        self._label = str(path) if sheet is None else f"{path}:{sheet}"
        self._nodes, self._links, self._demand = Nodes(self._label), Pairs(self._label), Pairs(self._label)
        self._notes: dict[str, int] = {}
        self._columns: set[str] = set()
        self._rows_chosen = False
        cells = (options.cells or {}).get(role or "")
        self._range = CellRange() if cells is None else cell_range(cells, f"dataset.cells.{role}")

    def lines(self) -> Iterator[tuple[int, str]]:
        """The decoded lines that are not blank, each with its number. A sheet has none."""
        if self.sheet is not None:
            return iter(())
        lines, rows = self._decoder.lines(self.path), self._range.rows
        if rows == CellRange().rows:
            return lines
        return (line for line in takewhile(lambda line: line[0] < rows.stop, lines) if line[0] in rows)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The rows that are not blank, as a line number and trimmed cells, whatever the delimiter."""
        if self.sheet is not None:
            return sheet_rows(self.path, self.sheet, self._range)
        rows, columns = split_rows(self.lines(), self._delimiter, self._label), self._range.columns
        if columns == CellRange().columns:
            return rows
        return ((line, cells[columns]) for line, cells in rows if any(cells[columns]))

    def chosen_rows(
        self,
        header: tuple[int, list[str]],
        rows: Iterator[tuple[int, list[str]]],
        taken: Collection[int] = (),
    ) -> Iterator[tuple[int, list[str]]]:
        """Those rows of a table of demand that `dataset.rows` keeps. Each must be as wide as the header.

        It warns if they are of several days or hours, by any column but those `taken` for ids and trips.
        """
        self._rows_chosen = True
        return RowChoice(header, self.note, self.error).kept(rows, self.settings.rows or {}, taken)

    def beside(self, name: str) -> Source | None:
        """Another text file to consult, by its path from this one's folder, if it exists."""
        path = self.path.parent / name
        with suppress(
            OSError, ValueError
        ):  # The name may come from a file, and be none that a path can have.
            if not path.is_file():
                path = next((p for p in path.parent.iterdir() if p.name.lower() == path.name.lower()), path)
            return Source(path, None, self.settings, self._decoder) if path.is_file() else None
        return None

    def number(self, cell: str, line: int, *, decimal: Literal["point", "comma"] | None = None) -> float:
        """The number in a cell, or NaN if it is empty. Give `decimal` if the format fixes its mark."""
        if PLAIN.fullmatch(cell) or isinstance(cell, Exact):
            return float(cell)
        cell = cell if cell.isascii() else cell.translate(_NARROW)
        if cell.lower() in ("", "nan", "na", "n/a", "#n/a", "null", "none"):
            return math.nan
        if cell.lower().removeprefix("+") in ("inf", "infinity", "∞"):
            return math.inf
        if AMBIGUOUS.fullmatch(cell):
            decimal = decimal or self.settings.decimal
            marks = _MARKS[decimal] if decimal else self._mark_of(cell, line)
        else:
            marks = _MARKS[decimal] if decimal else ".,"
        for mark in marks:
            if (value := parsed(cell, mark)) is not None:
                if mark == "," and not decimal and "," in cell:
                    self.note("commas are decimal marks.")
                return value
        raise self.error(line, f"'{cell[:40]}' is not a number. Write a plain one, such as 12 or 2.5.")

    def time(self, cell: str, line: int) -> float:
        """Like `number`, but a duration such as 00:04:30 comes in the file's unit: call `describe` first."""
        if PLAIN.fullmatch(cell):
            return float(cell)
        unit = self.settings.minutes_per_unit or self._links.minutes_per_unit
        if (seconds := seconds_in(cell)) is None and (seconds := sixtieths_in(cell)) is not None:
            seconds *= 60 if unit == 60 else 1
            if unit is None:
                self.note(
                    "times such as 4:30 are taken as minutes and seconds. If they are hours and minutes, set "
                    "dataset.time_unit=hours; dataset.time_unit=minutes confirms them.",
                    doubtful=True,
                )
        if seconds is None:
            return self.number(cell, line)
        self._links.durations = True
        return seconds / (60 * (unit or 1))

    def note(self, text: str, *, doubtful: bool = False) -> None:
        """Log a guess: as a warning if it is `doubtful`."""
        self._notes[text] = logging.WARNING if doubtful else logging.INFO

    def note_columns(self, used: Mapping[str, str], unused: Sequence[str] = ()) -> None:
        """Log which column is taken for what. The keys are those of `dataset.columns`."""
        self._columns |= set(used)
        self._demand.header = used.get("origin", "")
        taken = ", ".join(f"{key} = {column}" for key, column in used.items())
        self.note(f"columns: {taken}." + (f" Not used: {listed(unused, 30)}." if unused else ""))

    def error(self, line: int, text: str) -> FrameworkError:
        """An error to raise, which names the file and the line."""
        return self._nodes.error(line, text)

    def describe(
        self,
        *,
        minutes_per_unit: float | None = None,
        directed: bool = False,
        axes: Literal["xy", "lon_lat"] | None = None,
        centroids: Sequence[StopId] = (),
        length_unit: str | None = None,
        speed_unit: str = "",
        zones: bool | None = None,
        road_model: bool = False,
    ) -> None:
        """Say what the format states. Call it once at most.

        `directed`: a link listed once is one-way. `centroids`: ends of its links. The units of length and
        speed are any text that may state them: give the first if the file has lengths. `zones`: whether trips
        run between zones. In a `road_model` the quickest of parallel links counts, repeated trips add up, and
        nodes that have neither links nor trips are left out.
        """
        self._links.minutes_per_unit, self._links.directed = minutes_per_unit, directed
        self._links.centroids = set(map(canonical, centroids))
        self._links.length_unit, self._links.speed_unit = length_unit, speed_unit
        self._links.road_model = self._demand.road_model = road_model
        self._nodes.axes, self._demand.zones = axes, zones

    def add_stop(
        self,
        stop: StopId | None,
        line: int = 0,
        *,
        name: str | None = None,
        position: tuple[float, float] | None = None,
        terminal: bool | None = None,
        centroid: bool = False,
    ) -> None:
        """Add a stop. Without ids, the stops are those of the links, in their order."""
        self._nodes.add(
            Node(None if stop is None else canonical(stop), line, name, position, terminal, centroid)
        )

    def add_to_zone(self, zone: StopId, stop: StopId) -> None:
        """Make a stop one of those among which a zone's trips are shared."""
        self._nodes.zones.setdefault(canonical(zone), []).append(canonical(stop))

    def add_link(self, a: StopId, b: StopId, time: float, line: int = 0) -> None:
        """Add the time from a to b. If no link at all is added both ways, each is taken to run both ways."""
        self._links.add(a, b, time, line)

    def add_length(self, a: StopId, b: StopId, length: float, speed: float = math.nan, line: int = 0) -> None:
        """Add a link whose time follows from its length, and its speed or else `dataset.speed`."""
        self._links.add_length(a, b, length, speed, line)

    def add_trips(self, a: StopId, b: StopId, trips: float, line: int = 0) -> None:
        """Add the demand from a to b."""
        self._demand.add(a, b, trips, line)

    def add_matrix(
        self,
        role: Literal["links", "demand"],
        values: ArrayLike,
        stops: Sequence[StopId] | None = None,
        lines: Sequence[int] | None = None,
    ) -> None:
        """Add a square matrix of times (infinite for no link) or trips, with the id and line of each row."""
        matrix = np.asarray(values, dtype=np.float64)
        size = len(matrix if stops is None else stops)
        if matrix.shape != (size, size):
            raise self.error(0, f"a matrix of {size} stops cannot have the shape {matrix.shape}.")
        (self._links if role == "links" else self._demand).add_matrix(matrix, stops, lines or [0] * size)

    @cached_property
    def _delimiter(self) -> str:
        return delimiter_of(self.lines())

    @cached_property
    def _marks(self) -> set[str]:
        return decimal_marks(cell for _, cells in self.rows() for cell in cells)

    def _mark_of(self, cell: str, line: int) -> str:
        """The decimal mark for a cell such as 1.234, from the file's other numbers."""
        if len(self._marks) == 1:
            (mark,) = self._marks
            if mark not in cell:
                self.note(f"the decimal mark is '{mark}', so the other mark sets thousands apart.")
            return mark
        # Semicolons come from countries that write a thousand as 1.000.
        if "." in cell and not self._marks and (self.sheet is not None or self._delimiter != ";"):
            doubtful = self.sheet is not None or self._delimiter != ","
            self.note(
                "points are taken as decimal marks. If not, set dataset.decimal=comma.", doubtful=doubtful
            )
            return "."
        raise self.error(
            line,
            f"'{cell}' may be {cell.replace(',', '.')} or {cell.replace(',', '').replace('.', '')}. "
            "Name the decimal mark: dataset.decimal=point or dataset.decimal=comma.",
        )
