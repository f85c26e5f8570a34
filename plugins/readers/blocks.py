"""Sheets and files that hold more than one table, of which `dataset.cells` must name one."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise

from framework import Source
from framework.readers.cell_ranges import column_letters
from framework.readers.cells import Row, trimmed


def has_range(source: Source, role: str | None) -> bool:
    return role in (source.settings.cells or ())


def second_block(source: Source, role: str | None, rows: Iterable[Row]) -> tuple[int, str] | None:
    """The line where a second block starts below or beside the first, and the advice for it."""
    if role is None or has_range(source, role):
        return None
    # Only each row's line, first filled cell, and which cells are filled: there may be millions.
    outline = [(line, trimmed(cells)[0][:40], bytes(map(bool, cells))) for line, cells in rows]
    if len(outline) < 2:
        return None
    steps = [below[0] - above[0] for above, below in pairwise(outline)]
    # Some files have a blank line after each row, and some only after the header.
    height = next((at + 1 for at, step in enumerate(steps) if at and step > min(steps)), len(outline))
    block = [filled for _, _, filled in outline[:height]]
    used = [any(row[at : at + 1] == b"\1" for row in block) for at in range(max(map(len, block)))]
    left = used.index(True)
    right = [*used, False].index(False, left + 1)
    top, bottom = outline[0][0], outline[height - 1][0]
    cure = (
        f"If the first block holds the {role}, set "
        f"dataset.cells.{role}={column_letters(left + 1)}{top}:{column_letters(right)}{bottom}."
    )
    if height < len(outline):
        line, first, _ = outline[height]
        return line, f"a second block starts in row {line}, with '{first}'. {cure}"
    if any(used[right:]):
        return top, f"a second block starts in column {column_letters(used.index(True, right) + 1)}. {cure}"
    return None
