"""A table with a header, whose columns are chosen by a setting, or else by their names and then values."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from framework.errors import FrameworkError, listed
from framework.model.city import Matrix
from framework.readers import column_names as names
from framework.readers.cells import Row
from framework.readers.map_files import is_map_file, read_map_file
from framework.readers.options import Options
from framework.readers.source import Source
from framework.readers.text import Decoder, log
from framework.readers.workbook import SUFFIXES, book_and_sheet, check_sheet, sheet_names

# What each of a column's cells names, or None. It is given the cells and their header.
Matcher = Callable[[list[str], str], Sequence[object]]


class NamedTable:
    """The file or sheet that the setting `key` names. In a map file, each feature is a row.

    The keys of `dataset.columns` that are `shared` may be about another file.
    """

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
        self.name, self.options, self._shared = file.name, options, shared
        self._source = Source(book, None, options, Decoder(options.encoding), sheet)
        self.note = self._source.note
        self.taken: dict[str, int] = {}  # By the keys of `dataset.columns`.
        self.outlines: list[Any] | None = None  # Of a map file: a geometry for each line, from line 1.
        self.crs: str | None = None  # The projection, if the file states it.
        self._chooses_rows = key != "zones"
        self._body: list[Row] | None = None
        self._rows: Iterator[Row]
        if is_map_file(book):
            self.header, records, self.outlines, self.crs = read_map_file(book, options.encoding)
            self._top, self._rows = 0, enumerate(records, 1)
            return
        self._rows = (row for row in self._source.rows() if not row[1][0].startswith(("#", "sep=")))
        titles = (row for row in self._rows if sum(map(bool, row[1])) > 1)
        self._top, self.header = next(titles, (0, []))
        if not self.header:
            raise self.error(0, "there is no table with a header and two columns or more.")

    @property
    def rows(self) -> list[Row]:
        if self._body is None:
            rows = self._full_rows()
            if self._chooses_rows:
                rows = self._source.chosen_rows((self._top, self.header), rows, self._all_named())
            self._body = list(rows)
            if not self._body:
                raise self.error(0, "there are no rows below the header.")
        return self._body

    def all_of(self, patterns: Iterable[str]) -> list[int]:
        """The columns whose headers fit, in the order of the patterns."""
        found = (at for p in patterns for at, cell in enumerate(self.header) if names.fits(cell, [p]))
        return list(dict.fromkeys(found))

    def find(self, patterns: Iterable[str]) -> int | None:
        return next(iter(self.all_of(patterns)), None)

    def others(self) -> list[int]:
        """The columns that are not taken, and whose headers do not rule them out as ids and amounts."""
        axes = (*names.LONGITUDES, *names.LATITUDES, *names.EASTINGS, *names.NORTHINGS)
        known = {*self.taken.values(), *self.all_of([*names.LABELS, *names.ROW_NUMBERS, *axes])}
        return [at for at in range(len(self.header)) if at not in known]

    def setting(self, key: str) -> str | int | None:
        return (self.options.columns or {}).get(key)

    def named(self, key: str) -> int | None:
        """The column that `dataset.columns` names under this key."""
        if (name := self.setting(key)) is None or name == "none":
            return None
        if (column := names.column_named(name, self.header)) is None and key not in self._shared:
            raise self.lacks(f"dataset.columns.{key} is '{name!s:.40}', but there is no such column.")
        return column

    def take(self, key: str, column: int, rivals: Sequence[int] = ()) -> int:
        """Record a choice for the log. `rivals` are the columns that could be meant as well."""
        self.taken[key] = column
        if rivals:
            self.note(
                f"{self.title(column)} is taken as the {key.replace('_', ' ')}, but it could be "
                f"{listed(map(self.title, rivals))}. dataset.columns.{key} decides.",
                doubtful=True,
            )
        return column

    def id_column(self, candidates: Sequence[int], matcher: Matcher, sure: Sequence[str]) -> int | None:
        """The first candidate whose cells name many things. It has no rivals if its header is `sure`."""
        if (column := self.named("id")) is not None:
            return self.take("id", column)
        found = {at: matcher(self.texts(at), self.header[at]) for at in candidates}
        counts = {at: len({*things} - {None}) for at, things in found.items()}
        fitting = [at for at in found if counts[at] and 2 * counts[at] > max(counts.values())]
        stated = [at for at in found if counts[at] and names.fits(self.header[at], sure)]
        # A column that merely counts the rows matches by chance.
        fitting.sort(key=lambda at: at not in stated and self.counts_rows(at))
        if not fitting:
            return self.take("id", candidates[0]) if candidates else None
        column = fitting[0] if not stated or fitting[0] in stated else stated[0]
        rivals = [
            at
            for at in fitting
            if (column not in stated or at in stated or counts[at] > 2 * counts[column])
            and any(b is not None and a != b for a, b in zip(found[column], found[at], strict=True))
        ]
        return self.take("id", column, rivals)

    def log_choices(self) -> None:
        """Name the columns that were taken, and whatever was guessed."""
        taken = ", ".join(f"{key} = {self.title(at)}" for key, at in self.taken.items())
        unused = [self.title(at) for at in range(len(self.header)) if at not in self.taken.values()]
        settings = listed(f"dataset.columns.{key}" for key in self.taken if " " not in key)
        rest = f" Not used: {listed(unused, 30)}." * bool(unused)
        if taken:
            log.info(f"{self.name}: columns: {taken}.{rest} To choose others, set {settings}.")
        for text, level in self._source._notes.items():
            log.log(level, f"{self.name}: {text}")

    def title(self, column: int) -> str:
        return f"'{self.header[column]:.40}'" if self.header[column] else f"column {column + 1}"

    def error(self, line: int, text: str) -> FrameworkError:
        if self.outlines is not None and line:
            return self._source.error(0, f"feature {line}: {text}")
        return self._source.error(line, text)

    def lacks(self, text: str) -> FrameworkError:
        return self.error(self._top, f"{text} The columns are {listed((c[:30] for c in self.header), 20)}.")

    def texts(self, column: int) -> list[str]:
        return [cells[column] for _, cells in self.rows]

    def numbers(self, column: int) -> Matrix:
        """NaN for an empty cell."""
        return np.array([self._source.number(cells[column], line) for line, cells in self.rows])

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
        for (line, cells), bad in zip(self.rows, faulty, strict=True):
            if bad:
                raise self.error(line, f"'{cells[column]:.40}' under {self.title(column)} {fault}")

    def _all_named(self) -> list[int]:
        found = (names.column_named(name, self.header) for name in (self.options.columns or {}).values())
        return [column for column in found if column is not None]

    def _full_rows(self) -> Iterator[Row]:
        width = len(self.header)
        known: dict[str, str] = {}  # A state's crosswalk repeats the same few names in millions of cells.
        for line, cells in self._rows:
            if any(cells[width:]):
                raise self.error(line, "there are more cells than the header has. Quote those with commas.")
            if self._source.sheet is None and self.outlines is None:
                cells = list(map(known.setdefault, cells, cells))
            yield line, cells + [""] * (width - len(cells))

    def counts_rows(self, column: int) -> bool:
        cells = self.texts(column)
        return any(all(cell == str(n) for n, cell in enumerate(cells, first)) for first in (0, 1))

    def _coordinates(self, column: int) -> Matrix:
        """Degrees have no thousands, so either mark is a decimal one."""
        cells = ((line, cells[column].replace(",", ".")) for line, cells in self.rows)
        return np.array([self._source.number(cell, line, decimal="point") for line, cell in cells])
