"""Tells a table from a matrix by the first rows, so that each file has one reader."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from statistics import median_high
from typing import NamedTuple

from framework import Source
from framework.readers.cells import Row, is_comment, is_number, trimmed
from framework.readers.columns import named_columns
from framework.readers.headers import column_of
from framework.readers.packing import content_suffix

from .named_columns import headers_among
from .tntp import is_tntp

_SUFFIXES = ("", ".csv", ".dat", ".prn", ".tab", ".tsv", ".txt", ".xlsm", ".xlsx")
NO_LINK = frozenset(("-", "--", "\u2013", "—", "inf", "+inf", "infinity", "∞"))


class TableLayout(NamedTuple):
    """A table's header row, if it has one, or that the file is a matrix."""

    header: Row | None = None
    matrix: bool = False


def layout_of(source: Source) -> TableLayout | None:
    """None for a file that is neither a table nor a matrix."""
    if _is_passed_over(source) or content_suffix(source.path) not in _SUFFIXES or is_tntp(source):
        return None
    head = list(islice(source.rows(), 60))
    named = named_columns(source)
    headers = headers_among(named.values(), max((len(cells) for _, cells in head), default=0))
    if source.role is not None and headers:
        wanted = {header.casefold() for header in headers}
        if fitting := [row for row in head if wanted <= {cell.casefold() for cell in row[1]}]:
            return TableLayout(header=fitting[0])
    keys = {str(name).casefold(): key for key, name in named.items()}
    for line, cells in head:
        columns = [keys.get(cell.casefold()) or column_of(cell[:200]) for cell in cells[:300]]
        if _is_header(cells, columns, source) and not _labels_matrix(
            cells, [row for at, row in head if at > line]
        ):
            return TableLayout(header=(line, cells))
    if source.role is None:
        return None
    if not head:
        raise source.error(0, f"the file is empty. It should hold the {source.role}.")
    body = [trimmed(cells) for _, cells in below_titles(iter(head), source)]
    if source.role == "nodes" or any(name != "none" for name in named.values()):
        return TableLayout()
    # Three columns are from, to and a value, unless they are the matrix of three stops, or of two with ids.
    if body and max(map(len, body)) == 3 and not (len(body) <= 4 and _has_diagonal(body)):
        return TableLayout()
    return TableLayout(matrix=True)


def _is_passed_over(source: Source) -> bool:
    """In a folder, a zip is no table of the city, and nor is a packed copy of one."""
    path, settings = source.path, source.settings
    if path in (settings.nodes, settings.links, settings.demand):
        return False
    return path.suffix.lower() == ".zip" or (path.suffix.lower() == ".gz" and path.with_suffix("").is_file())


def below_titles(rows: Iterator[Row], source: Source) -> Iterator[Row]:
    """The rows without comments, and without the titles above the data and its header."""
    rows = _without_comments(rows, source)
    head = list(islice(rows, 20))
    width = median_high([len(cells) for _, cells in head] or [0])
    first = next((at for at, (_, cells) in enumerate(head) if _is_data(cells, width, source)), 0)
    if first and len(above := trimmed(head[first - 1][1])) > 1:
        filled = max(len(trimmed(cells)) for _, cells in head[first:])
        labels = {trimmed(cells)[0].casefold() for _, cells in head[first:]}
        first -= filled - 1 <= len(above) <= filled or sum(cell.casefold() in labels for cell in above) > 1
    for line, cells in head[:first]:
        source.note(f"line {line} is taken as a title: {' '.join(trimmed(cells))[:60]}")
    yield from head[first:]
    yield from rows


def _without_comments(rows: Iterator[Row], source: Source) -> Iterator[Row]:
    comments = 0
    for row in rows:
        if is_comment(row[1]):
            comments += 1
        else:
            yield row
    if comments:
        source.note(f"comments are skipped: {comments:,}.")


def _is_data(cells: list[str], width: int, source: Source) -> bool:
    """Whether a row holds mostly values, and is no short title such as `Demand 2024` or a count of stops."""
    filled = trimmed(cells)
    if all(map(is_value, filled)):
        return len(filled) > 1 or not cells[0]
    values = [is_value(cell) for cell in filled[1:]]
    return (
        any(values) and 2 * sum(values) >= len(values) and (len(cells) >= width or source.sheet is not None)
    )


def is_value(cell: str) -> bool:
    """Whether a cell is a number, empty, or a sign for no link."""
    return not cell or cell.lower() in NO_LINK or is_number(cell)


def _is_header(cells: list[str], columns: list[str | None], source: Source) -> bool:
    if len(trimmed(cells)) > 200 or any(map(is_number, cells)):
        return False
    found = set(columns)
    if found & {"from", "from_name"} and found & {"to", "to_name"}:
        # A title such as "Trips from stop to stop" is split into words where spaces are the delimiter.
        return columns.count("id") < 2 or "_" in "".join(cells)
    if {"x", "y"} <= found or {"lat", "lon"} <= found:
        return source.role == "nodes" or (source.role is None and bool(found & {"id", "name"}))
    if source.role is None:
        return "id" in found and bool(found & {"terminal", "centroid"})
    return (
        source.role == "nodes" and bool(found & {"id", "name"}) and (len(trimmed(cells)) > 1 or "id" in found)
    )


def _labels_matrix(cells: list[str], rows: list[list[str]]) -> bool:
    """Whether these are the ids of a matrix, which may well be A and B, and not the names of columns."""
    ids = [cell for cell in cells if cell]
    below = [trimmed(row) for row in rows[: len(ids)]]
    labels = {row[0] for row in below}
    if len(labels) > 1 and labels <= set(ids):
        return True
    return (
        len(ids) > 2
        and all(len(cell) == 1 for cell in ids)
        and ids == sorted(ids)
        and _has_diagonal([ids, *below])
    )


def _has_diagonal(body: list[list[str]]) -> bool:
    """Whether the last cells of the last rows run down a diagonal of zeros."""
    if len(body) < 2 or len(body[-1]) != len(body[-2]) or len(body[-1]) < 2:
        return False
    return all(cell.lower() in NO_LINK or not cell.strip("0.,") for cell in (body[-1][-1], body[-2][-2]))
