"""A table that has no header, or one with unknown names. Its columns go by the settings, or their order."""

from __future__ import annotations

from collections.abc import Iterable

from framework import FrameworkError, Source
from framework.readers.cells import Row, is_number, trimmed
from framework.readers.columns import ColumnTable, named_columns
from framework.readers.headers import column_of

from .layout import below_titles
from .named_columns import advice_to_name


def table_under(source: Source, header: Row | None) -> ColumnTable:
    return ColumnTable(source, header) if header else _UnknownHeader(source)


class _UnknownHeader(ColumnTable):
    def __init__(self, source: Source) -> None:
        header, headed = _first_row(source)
        super().__init__(source, header, column_of if headed else lambda _: None)
        self.headed = headed
        self._assume_the_rest()

    def has_names(self, keys: Iterable[str]) -> bool:
        return all(map(self.is_named, keys))

    def _assume_the_rest(self) -> None:
        """Give the columns that no setting names their usual order."""
        if not self._columns:
            self._keys = [None] * len(self.header)
        free = [at for at, cell in enumerate(self.header) if cell and at not in self._columns.values()]
        if self.role == "nodes":
            usual = [] if self._columns else {2: ["x", "y"], 3: ["id", "x", "y"]}.get(len(free))
        else:
            value = (
                "trips" if self.role == "demand" else "length" if self._source.settings.by_length else "time"
            )
            usual = [key for key in ("from", "to", value) if not self.has(key)]
            usual = [key for key in usual if key != value] if self.headed and self._columns else usual
        # Two unknown names can only be a position; more could stand in any order.
        if usual is None or (self.headed and usual not in ([], ["x", "y"])):
            raise _unclear(self._source, self.line + (not self.headed), trimmed(self.header))
        if usual:
            self._source.note(f"the columns have no known names, and are taken as {', '.join(usual)}.")
        while len(free) < len(usual):
            free.append(len(self.header))
            self.header.append(f"column {len(self.header) + 1}")
            self._keys.append(None)
        for key, at in zip(usual, free, strict=False):
            self._keys[at] = key


def _first_row(source: Source) -> tuple[Row, bool]:
    """The header, though none of its names is known, or else one that numbers the columns; and which."""
    line, cells = next(below_titles(source.rows(), source), (0, ["?"]))
    filled = trimmed(cells)
    # 0, 1, 2 may be a row, or the header that pandas gives to columns without names.
    if filled == ["0", "1", "2"] and not named_columns(source):
        more = f"If that is a header, also set dataset.cells.{source.role}=A{line + 1}:C."
        raise _unclear(source, line, filled, more)
    if not any(map(is_number, filled)) or {"from", "to"} <= {*map(column_of, filled)}:
        return (line, cells), True
    begin = cells.index(filled[0])
    return (line - 1, [""] * begin + [f"column {at + 1}" for at in range(begin, begin + len(filled))]), False


def _unclear(source: Source, line: int, cells: list[str], more: str = "") -> FrameworkError:
    text = f"cannot tell the columns from '{', '.join(cells)[:80]}'. {advice_to_name(source.role)} {more}"
    return source.error(line, text.strip())
