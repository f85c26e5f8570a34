"""Square matrices of times or trips: Mumford's layout, or with ids along the top, the side or both."""

from __future__ import annotations

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from framework import FrameworkError, Source, operator
from framework.readers.cells import TOTALS, Row, is_number, trimmed

from .blocks import second_block
from .layout import NO_LINK, below_titles, is_value, layout_of
from .named_columns import advice_to_name

_MOST_STOPS = 5_000


class _NotSquareError(FrameworkError):
    """A second block explains this error, and so replaces it."""


class _Shape(NamedTuple):
    left: int  # The column of the first value.
    size: int
    top: list[str] | None
    side: list[str] | None


@operator("reader")
def matrix(source: Source) -> None:
    """Time and demand matrices, in Mumford's layout or with headers."""
    layout = layout_of(source)
    if layout is None or not layout.matrix:
        return
    if source.settings.no_trips == "empty" and _is_pivot_table(source):
        _read_pivot_table(source)
        return
    try:
        _read(source)
    except FrameworkError as error:
        block = second_block(source, source.role, _rows(source))
        if block and isinstance(error, _NotSquareError):
            raise source.error(*block) from None
        if block:
            raise FrameworkError(f"{error} Note that {block[1]}") from None
        if _is_pivot_table(source):
            cure = "If the pairs that it lacks have no trips, set dataset.no_trips=empty."
            raise source.error(0, f"its rows and its columns have different ids. {cure}") from None
        raise


def _is_pivot_table(source: Source) -> bool:
    """Whether it is demand with ids along both edges, in which some stops have no row or no column."""
    rows = _rows(source)
    corner, *top = next(rows, (0, ["0"]))[1]
    if source.role != "demand" or is_number(corner) or not any(top):
        return False
    top = [_as_id(cell) for cell in top[: top.index(trimmed(top)[0]) + len(trimmed(top))]]
    side, blank_diagonal = [], True
    for at, (_, cells) in enumerate(rows, 1):
        if any(cells[len(top) + 1 :]) or not all(map(is_value, cells[1:])):
            return False
        side.append(_as_id(cells[0]))
        blank_diagonal &= not any(cells[at : at + 1])
    if not corner and len(top) == len(side) and blank_diagonal and not _are_ids(top):  # It has no ids at all.
        return False
    distinct = all(all(ids) and len({*ids}) == len(ids) for ids in (top, side))
    return distinct and {*top} != {*side} and bool({*top} & {*side})


def _read_pivot_table(source: Source) -> None:
    rows, known = _rows(source), _Values(source)
    top = [*filter(None, next(rows)[1][1:])]
    for line, cells in rows:
        known.line = line
        for stop, cell in zip(top, cells[1:], strict=False):
            source.add_trips(cells[0], stop, known[cell], line)
    source.note("the first row and column are taken as ids. Pairs that it lacks have no trips.")


def _read(source: Source) -> None:
    left, size, top, side = _shape(source)
    rows = _rows(source)
    if top is not None:
        next(rows)
    values, lines = np.empty((size, size)), []
    empty = "no_link" if source.role == "links" else "no_trips"
    known = _Values(source)
    for at, (line, cells) in enumerate(rows):
        # A sheet leaves out empty cells at the end.
        if len(cells) < left + size and source.sheet is None and getattr(source.settings, empty) != "empty":
            raise source.error(
                line,
                f"the row has {len(cells) - left} values, and needs {size}: one for each stop. "
                "If it only lacks "
                f"empty cells at its end, set dataset.{empty}=empty.",
            )
        known.line = line
        values[at] = [*map(known.__getitem__, (cells[left:] + [""] * size)[:size])]
        lines.append(line)
    if top is not None and side is not None and top != side:
        column = {name: at for at, name in enumerate(top)}
        values = values[:, [column[name] for name in side]]
    if known.signs:
        source.note(f"{' or '.join(sorted(known.signs))} means no link.", doubtful=len(known.signs) > 1)
    source.add_matrix("links" if source.role == "links" else "demand", values, side or top, lines)


class _Values(dict[str, float]):
    """Cells as numbers. Most cells of a matrix are alike, so the first few thousand are remembered."""

    def __init__(self, source: Source) -> None:
        self._source, self.line = source, 0
        self.signs: set[str] = set()

    def __missing__(self, cell: str) -> float:
        if self._source.role == "links" and (not cell or cell.lower() in NO_LINK):
            self.signs.add(f"'{cell}'" if cell else "an empty cell")
            value = math.inf
        else:
            read = self._source.time if self._source.role == "links" else self._source.number
            value = math.nan if cell in NO_LINK else read(cell, self.line)
        if len(self) < 10_000 and type(cell) is str:
            self[cell] = value
        return value


def _rows(source: Source) -> Iterator[Row]:
    """The rows without the totals of a pivot table."""
    end = None
    for at, (line, cells) in enumerate(below_titles(source.rows(), source)):
        filled = trimmed(cells)
        if at == 0 and filled[-1].lower() in TOTALS:
            end = cells.index(filled[0]) + len(filled) - 1 or None
            source.note("the column of totals is skipped.")
        if at and filled[0].lower() in TOTALS:
            source.note("the row of totals is skipped.")
        elif any(cells[:end]):
            yield line, cells[:end]


def _shape(source: Source) -> _Shape:
    """Where the values are, from one pass that keeps only the edges."""
    first: list[str] = []
    lines: list[int] = []
    starts, ends = [], []
    for line, cells in _rows(source):
        first = first or cells
        filled = trimmed(cells)
        begin = cells.index(filled[0])
        end = begin + len(filled)
        if max(end - begin, len(lines) + 1) > _MOST_STOPS + 1:
            raise source.error(line, f"there are more than {_MOST_STOPS:,} stops, which is the limit.")
        starts.append((begin, cells[begin]))
        ends.append(end)
        lines.append(line)
    if len(lines) < 2:
        raise source.error(0, f"there is neither a matrix nor a table with the {source.role}.")
    left, right = min(begin for begin, _ in starts), max(ends)
    column = [cell if begin == left else "" for begin, cell in starts]
    height, width, row = len(lines), right - left, first[left : ends[0]]
    # Between spaces, an empty corner leaves the header one cell short.
    short = len(first) == left + width - 1 and set(row) == set(column[1:])
    if height == width and (short or _has_both(row, column)):
        return _with_both(source, _Shape(left + 1, width - 1, row if short else row[1:], column[1:]), lines)
    if height == width + 1 and len(row) == width and _are_ids(row):
        return _Shape(left, width, row, None)
    if height == width - 1 and _are_ids(column):
        return _Shape(left + 1, height, None, column)
    usual = Counter(ends).most_common(1)[0][0]
    if height != width:
        odd = next((line for line, end in zip(lines, ends, strict=True) if end > usual), 0)
        text = (
            f"a matrix needs one row and one column for each stop, but there are {height:,} rows of up to "
            f"{width:,} cells. If only a part is the matrix, name it, "
            f"as in dataset.cells.{source.role}=A1:E5. "
            f"Is it a table? {advice_to_name(source.role)}"
        )
        raise _NotSquareError(str(source.error(odd, text)))
    return _Shape(left, width, None, None)


def _has_both(row: list[str], column: list[str]) -> bool:
    """Whether the first row and column hold ids. Those of a symmetric matrix are alike too."""
    corner, top, side = row[0], row[1:], column[1:]
    if not is_value(corner) or not all(map(is_value, side)):
        return True
    if not corner:
        return all(top) and len(top) == len(side) and (_are_ids(top) or len({*top} & {*side}) == len(top))
    return len(top) > 3 and _are_ids(top) and top == side


def _with_both(source: Source, shape: _Shape, lines: list[int]) -> _Shape:
    top, side = shape.top or [], shape.side or []
    if [*map(_as_id, top)] == [*map(_as_id, side)]:
        top = side
    for line, name in zip(lines[1:], side, strict=True):
        if side.count(name) > 1 or name not in top:
            fault = "has several rows" if name in top else "has a row but no column"
            raise source.error(
                line, f"stop '{name[:40]}' {fault}. Rows and columns need the same ids, once each."
            )
    source.note("the first row and column are taken as ids.")
    return shape._replace(top=top)


def _as_id(name: str) -> str:
    """Whatever its case and width, and 7 for 7.0 or 7.000e+00."""
    name = unicodedata.normalize("NFKC", name)
    if re.fullmatch(r"\d(\.\d+)?[eE]\+0\d", name):
        name = f"{float(name):.1f}"
    return re.sub(r"(?<=\d)[.,]0+$", "", name).casefold()


def _are_ids(cells: list[str]) -> bool:
    """Words, or numbers that count up from 0 or 1: anything else may be values."""
    if not all(cells) or len(set(cells)) < len(cells):
        return False
    counting = ([str(n) for n in range(start, start + len(cells))] for start in (0, 1))
    return [*map(_as_id, cells)] in counting or not any(map(is_value, cells))
