"""The sheets of an xlsx workbook, as rows of text."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from framework.errors import FrameworkError, suggestion
from framework.readers.cell_ranges import CellRange
from framework.readers.cells import Row
from framework.readers.numbers import Exact
from framework.readers.text import check_size, cleaned

SUFFIXES = (".xlsx", ".xlsm")
_ALL_CELLS = CellRange()
_LAST_ROW = 1_048_576


def book_and_sheet(path: Path) -> tuple[Path, str | None]:
    """The file that a path names, and the sheet if it is written as `city.xlsx:Roads`."""
    book, _, sheet = str(path).rpartition(":")
    return (
        (Path(book), sheet) if Path(book).suffix.lower() in SUFFIXES and not path.exists() else (path, None)
    )


def check_sheet(book: Path, sheet: str) -> str:
    if sheet not in (sheets := sheet_names(book) + sheet_names(book, hidden=True)):
        raise FrameworkError(f"{book} has no sheet '{sheet}'. {suggestion(sheet, sheets)}")
    return sheet


def sheet_names(path: Path, hidden: bool = False) -> list[str]:
    """The sheets that are not hidden, or those that are."""
    with _opened(path, values=False) as book:
        return [sheet.title for sheet in book.worksheets if (sheet.sheet_state != "visible") == hidden]


def sheet_rows(path: Path, name: str, within: CellRange = _ALL_CELLS) -> Iterator[Row]:
    """The rows that hold anything. A formula gives the value that was saved with it."""
    with ExitStack() as stack:
        results: Iterator[Any] | None = None
        for number, row in enumerate(_rows(stack.enter_context(_opened(path, values=False)), name), 1):
            if number >= within.rows.stop:
                return
            if number not in within.rows:
                continue
            if results is None and any(cell.data_type == "f" for cell in row):
                results = islice(
                    _rows(stack.enter_context(_opened(path, values=True)), name), number - 1, None
                )
            values = (row if results is None else next(results))[within.columns]
            for cell, saved in zip(row[within.columns], values, strict=True):
                # Without this, a formula that was never calculated would pass for an empty cell: no link.
                if cell.data_type == "f" and saved.value is None and saved.data_type != "str":
                    raise FrameworkError(
                        f"{path}, sheet {name}: the formula in {cell.coordinate} has no saved value. "
                        "Open the workbook in a spreadsheet program and save it."
                    )
            if any(cells := [_text(cell.value) for cell in values]):
                yield number, cells


def _rows(book: Any, name: str) -> Iterator[Any]:
    book[name].reset_dimensions()  # Some programs state them wrongly.
    yield from islice(book[name].iter_rows(), _LAST_ROW)


def _text(value: object) -> str:
    if isinstance(value, float):
        return Exact(int(value) if value.is_integer() else value)
    return "" if value is None else cleaned(str(value)).strip()


@contextmanager
def _opened(path: Path, values: bool) -> Iterator[Any]:
    import openpyxl

    try:
        check_size(path)
        with path.open("rb") as file:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # About styles and extensions, which hold no data.
                book = openpyxl.load_workbook(file, read_only=True, data_only=values)
            yield book
    except FrameworkError:
        raise
    except Exception as error:  # A damaged workbook fails in zipfile, in the XML parser or in openpyxl.
        raise FrameworkError(
            f"Cannot read the workbook {path}: {error!s:.200}. Save it again as xlsx, without a password."
        ) from None
