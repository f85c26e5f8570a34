"""A file of weights, zones or trips between positions, held whole so that its columns give arrays."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from framework.errors import FrameworkError, listed
from framework.model.city import Matrix
from framework.readers import column_names as names
from framework.readers.cells import Row, is_comment, is_number
from framework.readers.columns import ColumnTable
from framework.readers.map_files import is_map_file, read_map_file
from framework.readers.options import WEIGHT_COLUMNS, Options
from framework.readers.source import Source
from framework.readers.text import Decoder, log
from framework.readers.workbook import SUFFIXES, book_and_sheet, check_sheet, sheet_names

_TOTAL = re.compile(r"(?i)(grand |sub[ -]?)?totals?:?|all stops")  # A stop's name may hold the word too.
_ROUTES_TOTAL = re.compile(r"(?i).{0,60}\b(sub)?totals?\b.{0,60}|all (routes|lines)")
_PLACE_KEYS = ("id", "lon", "lat", "x", "y")
_KEYS = {"weights": (*_PLACE_KEYS, *WEIGHT_COLUMNS), "zones": _PLACE_KEYS, "demand": ("trips",)}


class TableFile(ColumnTable):
    """The file or sheet that the setting `key` names. In a map file, each feature is a row.

    The keys of `dataset.columns` that are `shared` may be about another file.
    """

    _numbers_first = False  # Counts have hours and years for headers.

    def __init__(self, file: Path, key: str, options: Options, shared: Collection[str] = ()) -> None:
        book, sheet = book_and_sheet(file)
        if not book.is_file():
            raise FrameworkError(f"dataset.{key}: there is no file {file}.")
        if book.suffix.lower() in SUFFIXES:
            sheets = sheet_names(book) if sheet is None else [check_sheet(book, sheet)]
            if len(sheets) != 1:
                raise FrameworkError(
                    f"{file} has the sheets {listed(sheets)}. Set dataset.{key}={file}:SHEET."
                )
            sheet = sheets[0]
        source = Source(book, None, options, Decoder(options.encoding), sheet)
        self.name, self.options, self.note, self._key = file.name, options, source.note, key
        self.map = read_map_file(book, options.encoding) if is_map_file(book) else None
        named = {own: name for own, name in (options.columns or {}).items() if own in _KEYS[key]}
        header = (0, self.map.header) if self.map else _header(source)
        super().__init__(source, header, named=named, optional=shared)

    @cached_property
    def body(self) -> list[Row]:
        """The rows that `dataset.rows` keeps."""
        rows = enumerate(self.map.records, 1) if self.map else self.rows()
        if not self.map and self._source.sheet is None:
            known: dict[str, str] = {}  # A state's crosswalk repeats the same few names in millions of cells.
            rows = ((line, list(map(known.setdefault, cells, cells))) for line, cells in rows)
        if self._key != "zones":
            rows = self._source.chosen_rows((self.line, self.header), rows, self._columns.values())
        if not (body := list(rows)):
            raise self.error(0, "there are no rows below the header.")
        return body if self._key == "zones" or self.map else self._without_totals(body)

    def others(self) -> list[int]:
        """The columns that are not taken, and whose headers do not rule them out as ids and amounts."""
        known = {*self.used.values(), *self.all_of([*names.LABELS, *names.ROW_NUMBERS, *names.AXES])}
        return [at for at in range(len(self.header)) if at not in known]

    def log_choices(self) -> None:
        """Name the columns that were taken, and whatever was guessed."""
        self.note_columns()
        for text, level in self._source._notes.items():
            log.log(level, f"{self.name}: {text}")

    def error(self, line: int, text: str) -> FrameworkError:
        if self.map and line:
            return self._source.error(0, f"feature {line}: {text}")
        return self._source.error(line, text)

    def texts(self, column: int) -> list[str]:
        return [cells[column] for _, cells in self.body]

    def numbers(self, column: int) -> Matrix:
        """NaN for an empty cell, and for the dash that a spreadsheet shows for 0."""
        cells = ((line, cells[column]) for line, cells in self.body)
        return np.array([np.nan if cell == "-" else self._source.number(cell, line) for line, cell in cells])

    def amounts(self, column: int) -> Matrix:
        """Numbers from 0 up, with 0 for an empty cell."""
        values = self.numbers(column)
        self.refuse((values < 0) | (values > 1e15), column, "is no amount. Give a number from 0 up.")
        if empty := int(np.isnan(values).sum()):
            log.warning(f"{self.name}: {empty:,} empty cells of {self.title(column)} count as 0.")
        return np.where(values > 1e-12, values, 0.0)

    def points(self, x: int, y: int) -> Matrix:
        """A position for each row; NaN where a cell is empty."""
        return np.stack([self._coordinates(x), self._coordinates(y)], axis=1)

    def refuse(self, faulty: Iterable[object], column: int, fault: str) -> None:
        for (line, cells), bad in zip(self.body, faulty, strict=True):
            if bad:
                raise self.error(line, f"'{cells[column]:.40}' under {self.title(column)} {fault}")

    def counts_rows(self, column: int) -> bool:
        cells = self.texts(column)
        return any(all(cell == str(n) for n, cell in enumerate(cells, first)) for first in (0, 1))

    def _without_totals(self, rows: list[Row]) -> list[Row]:
        """A report of counts may add up each route's or stop's rows below them."""
        for at in self.all_of([*names.LABELS, *names.STOP_IDS]):
            values = {cells[at] for _, cells in rows}
            total = _TOTAL if names.fits(self.header[at], names.STOP_IDS) else _ROUTES_TOTAL
            if (totals := set(filter(total.fullmatch, values))) and values - totals - {""}:
                lines = [line for line, cells in rows if cells[at] in totals]
                self.note(f"totals under {self.title(at)} are skipped: {len(lines):,}, from line {lines[0]}.")
                rows = [row for row in rows if row[1][at] not in totals]
        return rows

    @staticmethod
    def _is_comment(cells: list[str]) -> bool:
        return _is_remark(cells) or is_comment(cells)

    def _filled_width(self) -> int:
        return len(self.header)

    def _coordinates(self, column: int) -> Matrix:
        """Degrees have no thousands, so a single mark is a decimal one."""

        def number(cell: str, line: int) -> float:
            if "," in cell and "." in cell:
                return self._source.number(cell, line)
            return self._source.number(cell.replace(",", "."), line, decimal="point")

        return np.array([number(cells[column], line) for line, cells in self.body])


def _header(source: Source) -> Row:
    """The first row of several cells, unless a later one has more of the usual names: then it is a title."""
    head = list(islice((row for row in source.rows() if sum(map(bool, row[1])) > 1), 30))
    first = (row for row in source.rows() if sum(map(bool, row[1])) > 1 and not _is_remark(row[1]))
    rows = [*islice(first, 1), *(r for r in head if not any(map(is_number, r[1])) and _usual_names(r) > 1)]
    if not rows:
        raise source.error(0, "there is no table with a header and two columns or more.")
    return max(rows, key=_usual_names)


def _usual_names(row: Row) -> int:
    return sum(names.fits(cell, (*names.IDS, *names.AXES, *names.AMOUNTS)) for cell in row[1][:60])


def _is_remark(cells: list[str]) -> bool:
    """The tables of data.census.gov have a second header, which begins with Geography."""
    return cells[0].startswith(("#", "sep=")) or cells[:2] == ["Geography", "Geographic Area Name"]
