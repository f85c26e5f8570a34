"""A table with a header, whose columns are found by their usual names or by a setting."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from framework.errors import FrameworkError, listed
from framework.model.city import Matrix
from framework.readers.options import COLUMNS, Options
from framework.readers.source import Source
from framework.readers.text import Decoder, log
from framework.readers.workbook import SUFFIXES, book_and_sheet, check_sheet, sheet_names

ID_NAMES = ("stop id", "id", "stop", "zone id", "zone", "node id", "node", "station", "stop code", "taz")
LON_NAMES = ("lon", "longitude", "lng", "long", "stop lon", "x")
LAT_NAMES = ("lat", "latitude", "stop lat", "y")


class NamedTable:
    """The file or sheet that the setting `key` names."""

    def __init__(self, file: Path, key: str, options: Options) -> None:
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
        self.name, self._columns = file.name, options.columns or {}
        # In a city's folder these keys are about the nodes, which may be another file.
        self._shared = COLUMNS["nodes"] if options.path or options.links else ()
        self._source = Source(book, None, options, Decoder(options.encoding), sheet)
        self.error = self._source.error
        self._rows = (row for row in self._source.rows() if not row[1][0].startswith(("#", "sep=")))
        titles = (row for row in self._rows if sum(map(bool, row[1])) > 1)
        self._top, self.header = next(titles, (0, []))
        self._body: list[tuple[int, list[str]]] | None = None
        if not self.header:
            raise self.error(0, "there is no table with a header and two columns or more.")

    @property
    def rows(self) -> list[tuple[int, list[str]]]:
        if self._body is None:
            self._body = [
                (line, cells + [""] * (len(self.header) - len(cells))) for line, cells in self._rows
            ]
            if not self._body:
                raise self.error(0, "there are no rows below the header.")
            if wide := [line for line, cells in self._body if any(cells[len(self.header) :])]:
                raise self.error(
                    wide[0], "there are more cells than the header has. Quote those with commas."
                )
        return self._body

    def find(self, names: Iterable[str]) -> int | None:
        """The column with the first of these names that the table has, in whatever spelling."""
        header = [_letters(cell) for cell in self.header]
        return next((header.index(_letters(name)) for name in names if _letters(name) in header), None)

    def named(self, key: str) -> int | None:
        """The column that `dataset.columns` names under this key, by its header or its number from 1."""
        if (name := self._columns.get(key, "none")) == "none":
            return None
        column = self.header.index(str(name)) if str(name) in self.header else self.find([str(name)])
        if column is None and isinstance(name, int) and 1 <= name <= len(self.header):
            return name - 1
        if column is None and key not in self._shared:
            raise self.lacks(f"dataset.columns.{key} is '{name!s:.40}', but there is no such column.")
        return column

    def id_and_position(self) -> tuple[int | None, tuple[int, int] | None]:
        """The columns of the ids and of the positions. Without either, the first column has the ids."""
        ids, lon, lat = (
            next((c for c in (*map(self.named, keys), self.find(usual)) if c is not None), None)
            for keys, usual in ((["id"], ID_NAMES), (["lon", "x"], LON_NAMES), (["lat", "y"], LAT_NAMES))
        )
        if lon is None or lat is None:
            return ids or 0, None
        return None if self._columns.get("id") == "none" else ids, (lon, lat)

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
            log.warning(f"{self.name}: {empty:,} empty cells of '{self.header[column]:.40}' count as 0.")
        return np.where(values > 1e-12, values, 0.0)

    def points(self, x: int, y: int) -> Matrix:
        """A position for each row; NaN where a cell is empty."""
        return np.stack([self._coordinates(x), self._coordinates(y)], axis=1)

    def degrees(self, lon: int, lat: int) -> Matrix:
        points = self.points(lon, lat)
        for axis, (column, most) in enumerate(((lon, 180), (lat, 90))):
            self.refuse(np.abs(points[:, axis]) > most, column, "is not in degrees. Give WGS 84 positions.")
        return points

    def refuse(self, faulty: Iterable[object], column: int, fault: str) -> None:
        for (line, cells), bad in zip(self.rows, faulty, strict=True):
            if bad:
                raise self.error(line, f"'{cells[column]:.40}' under '{self.header[column]:.40}' {fault}")

    def _coordinates(self, column: int) -> Matrix:
        """Degrees have no thousands, so either mark is a decimal one."""
        cells = ((line, cells[column].replace(",", ".")) for line, cells in self.rows)
        return np.array([self._source.number(cell, line, decimal="point") for line, cell in cells])


def _letters(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())
