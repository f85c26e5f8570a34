"""Numbers as people write them: with a decimal point or comma, and with thousands set apart."""

from __future__ import annotations

import re
from collections.abc import Iterable

# 1.234 and 1,234 are each a fraction in one country and a thousand in another.
AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
PLAIN = re.compile(r"\d+(\.(\d\d?|\d{4,}))?")
_WITH = {
    mark: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}([{other} '\u2019])\d{{3}}(?:\1\d{{3}})*)"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


class Exact(str):
    """A cell that a workbook holds as a number, so that its point is certainly a decimal point."""


def parsed(cell: str, mark: str) -> float | None:
    """The number, if the cell is one with this decimal mark."""
    if not _WITH[mark].fullmatch(cell):
        return None
    try:
        return float(re.sub(rf"[^-+\deE{mark}]", "", cell).replace(",", "."))
    except ValueError:
        return None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks of the cells that can be read in only one way."""
    marks = set()
    for cell in cells:
        if ("." in cell or "," in cell) and not isinstance(cell, Exact):
            fitting = [mark for mark in ".," if parsed(cell, mark) is not None]
            if len(fitting) == 1:
                marks.add(fitting[0])
    return marks
