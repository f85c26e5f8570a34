"""Route files as spreadsheets keep them: on a sheet, or as a table with one route a row."""

from __future__ import annotations

import math
import re
from collections.abc import Set
from pathlib import Path

from framework.errors import FrameworkError, listed
from framework.readers.route_lines import split, unquoted
from framework.readers.text import Decoder, log
from framework.readers.workbook import SUFFIXES, book_and_sheet, check_sheet, sheet_names, sheet_rows

Line = tuple[int, str]

_STOP_HEADER = re.compile(r"(?:stop|node|station)[ _#]*(\d{1,4})", re.IGNORECASE)


def route_file_lines(path: Path, encoding: str | None) -> list[Line]:
    """The numbered lines of a text file, or the rows of a sheet with tabs between their cells."""
    book, sheet = book_and_sheet(path)
    if book.suffix.lower() not in SUFFIXES:
        return [line for line in Decoder(encoding).lines(path) if not line[1].startswith("// ")]
    if sheet is None and len(sheets := sheet_names(book)) != 1:
        raise FrameworkError(f"{book} has the sheets {listed(sheets)}. Name one, as in {book.name}:SHEET.")
    rows = sheet_rows(book, sheets[0] if sheet is None else check_sheet(book, sheet))
    return [(number, "\t".join(cells)) for number, cells in rows]


def table_routes(
    path: Path, lines: list[Line], stops: Set[str]
) -> list[tuple[int, list[str], float | None]] | None:
    """Each row's number, stop ids and any headway, or None unless a header has `Stop 1`, `Stop 2`, ...

    Nothing else tells which columns hold stops, since a route's name may look like one.
    """
    for at, (_, header) in enumerate(lines[:5]):
        for mark in "\t;,":
            cells = _cells(header, mark)
            found = sorted(
                (int(m[1]), n) for n, cell in enumerate(cells) if (m := _STOP_HEADER.fullmatch(cell))
            )
            columns = [column for _, column in found]
            counting = len(found) > 1 and [index for index, _ in found] == [*range(1, len(found) + 1)]
            if counting and not any(cells[column] in stops for column in columns):
                log.info(f"{path.name}: each row is taken as a route, from the columns of numbered stops.")
                width = max(n for n, cell in enumerate(cells, 1) if cell)
                rows = (
                    (
                        row[0],
                        _route(path, row, mark, columns, width, stops),
                        _headway(cells, _cells(row[1], mark)),
                    )
                    for row in lines[at + 1 :]
                )
                return [row for row in rows if row[1]]
    return None


def headway_of(frequency: str) -> float:
    """The minutes between buses that run so many times an hour. Digits that were cut off move no minute."""
    minutes = 60 / buses if (buses := _number(frequency)) else math.inf
    return round(minutes, 3) if math.isclose(minutes, round(minutes, 3), rel_tol=1e-6) else minutes


def _headway(header: list[str], cells: list[str]) -> float | None:
    for name, cell in zip(header, cells, strict=False):
        if re.match(r"headway(?!.*sec)", name, re.IGNORECASE):
            return _number(cell)
        if re.match(r"freq(?!.*min)", name, re.IGNORECASE):
            return headway_of(cell)
    return None


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return 0.0


def _cells(line: str, mark: str) -> list[str]:
    return [unquoted(cell).strip() for cell in split(line, mark)]


def _route(path: Path, line: Line, mark: str, columns: list[int], width: int, stops: Set[str]) -> list[str]:
    cells = _cells(line[1], mark)
    names = [cells[column] if column < len(cells) else "" for column in columns]
    if "" in names and any(names[names.index("") :]):
        raise FrameworkError(f"{path}, line {line[0]}: a stop follows an empty cell. Fill or close the gap.")
    if any(cells[width:]):
        raise FrameworkError(
            f"{path}, line {line[0]} has more cells than the header. Add stops to the header."
        )
    # Data frames save a column of whole numbers as 1.0 if it has empty cells.
    return [name if name in stops else re.sub(r"^(\d+)\.0+$", r"\1", name) for name in names if name]
