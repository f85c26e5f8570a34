"""A part of a sheet or a text file, named as in a spreadsheet: B2:F9."""

from __future__ import annotations

import re
import sys
from typing import NamedTuple

from framework.errors import FrameworkError

_CORNER = r"([A-Z]{0,3})([1-9]\d{0,8})?"


class CellRange(NamedTuple):
    """Rows count from 1, as lines do. By default it holds everything."""

    rows: range = range(1, sys.maxsize)
    columns: slice = slice(None)


def cell_range(text: str, key: str) -> CellRange:
    """B2:F9, or with an open end: B2:F, B:F, 2:9."""
    match = re.fullmatch(f"{_CORNER}:{_CORNER}", text.upper().replace("$", ""))
    if match and any(match.groups()):
        left, top, right, bottom = match.groups()
        rows = range(int(top or 1), int(bottom) + 1 if bottom else sys.maxsize)
        columns = slice(_column_number(left or "A") - 1, _column_number(right) or None)
        if rows and (columns.stop is None or columns.start < columns.stop):
            return CellRange(rows, columns)
    raise FrameworkError(f"{key} cannot be '{text:.40}'. Give the first cell and the last, as in A1:E5.")


def _column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**index for index, letter in enumerate(reversed(letters)))


def column_letters(number: int) -> str:
    """A for 1, and AA for 27."""
    return column_letters((number - 1) // 26) + chr(ord("A") + (number - 1) % 26) if number else ""
