"""A table's columns by what they hold, as their headers or the user's settings say, and its rows."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from framework import FrameworkError, Source

from .blocks import column_letters, has_range
from .headers import column_of, is_unit, quoted
from .layout import TOTALS, Row, below_titles, is_comment, is_number, trimmed
from .named_columns import advice_to_name, named_columns, place_of, setting_of

# Where several columns fit: stop_id beside zone_id, term_node beside b, travel_time beside wait_time.
_PREFERRED = {
    "id": "id|stopid|nodeid",
    "from": "..+",
    "to": "..+",
    "time": "travel.*",
    "name": "(stop|node)?name",
    "length": "length",
    "speed": "(free|freeflow)?speed",
}


class ColumnTable:
    """`meaning` says what a header stands for. `role` is for the messages, and starts as the source's."""

    def __init__(
        self, source: Source, header: Row | None, meaning: Callable[[str], str | None] = column_of
    ) -> None:
        self._source, self.headed, self._recognised_header = source, header is not None, header is not None
        self.role: str | None = source.role
        self._named = named_columns(source)
        self.line, self.header = header or self._first_row()
        self._keys = [meaning(cell) if header else None for cell in self.header]
        self._used: dict[str, int] = {}
        self.narrower_block = False  # Whether shorter rows follow a blank one, as remarks below a table do.
        self._units = self._row_of_units()
        self._apply_settings()
        if header is None:
            self._assume_the_rest()

    def has(self, key: str) -> bool:
        return key in self._keys or key in self._columns

    def is_named(self, key: str) -> bool:
        """Whether a setting names this column, or says that there is none."""
        return key in self._columns or self._named.get(key) == "none"

    def find(self, *keys: str) -> int | None:
        """The index of the first of these columns that the table has. It is logged under the first key."""
        if self.is_named(keys[0]):
            column = self._columns.get(keys[0])
        else:
            column = next((at for key in keys if (at := self._recognised(key, keys[0])) is not None), None)
        return column if column is None else self.use(keys[0], column)

    def has_names(self, keys: Iterable[str]) -> bool:
        """Whether the header or the user says which columns these are, so that their order is no guess."""
        return self._recognised_header or all(map(self.is_named, keys))

    def caption(self, column: int | None) -> str:
        """A column's header with the unit that may stand below it."""
        return "" if column is None else " ".join([self.header[column], *self._units[1][column : column + 1]])

    def column(self, key: str) -> int | None:
        """Where a column is that has been found."""
        return self._used.get(key)

    def use(self, key: str, column: int) -> int:
        self._used[key] = column
        return column

    def release(self, key: str) -> None:
        """Take back a column that turned out to be of no use."""
        del self._used[key]

    def unused(self) -> list[int]:
        return [at for at, cell in enumerate(self.header) if cell and at not in self._used.values()]

    def only_other(self, key: str, cure: str = "") -> int:
        """The one column that is left, unless its header says that it holds another role's values."""
        others = self.unused()
        if len(others) != 1 or self._keys[others[0]] in {"time", "trips"} - {key} or self.is_named(key):
            raise self.lacks(key, cure)
        self._source.note(
            f"the column {quoted(self.header[others[0]])} is taken as the {key}. "
            f"{self.setting(key)}={others[0] + 1} confirms that. {cure}".strip(),
            doubtful=True,
        )
        return self.use(key, others[0])

    def lacks(self, key: str, cure: str = "") -> FrameworkError:
        names = ", ".join(cell[:40] for cell in trimmed(self.header)[:30])
        return self._source.error(
            self.line,
            f"no column holds the {key}: there are {names}. Name one, by its header or its number, with "
            f"{self.setting(key)}=COLUMN. {cure}".strip(),
        )

    def setting(self, key: str) -> str:
        return f"dataset.columns.{setting_of(key, self.role)}"

    def note_columns(self) -> None:
        used = sorted(self._used.items(), key=lambda item: item[1])
        names = {
            at: quoted(cell) if self.headed else f"column {at + 1}" for at, cell in enumerate(self.header)
        }
        self._source.note_columns(
            {setting_of(key, self.role): names[at] for key, at in used}, [names[at] for at in self.unused()]
        )

    def rows(self) -> Iterator[Row]:
        """The rows of data, each as wide as the header."""
        source, width, skipped = self._source, len(self.header), []
        previous: Row | None = None
        last = max(at for at, cell in enumerate(self.header) if cell or at in self._columns.values()) + 1
        for line, cells in source.rows():
            if line <= self.line:
                if line < self.line and self.headed and not is_comment(cells):
                    source.note(f"line {line} is taken as a title: {' '.join(trimmed(cells))[:60]}")
            elif line == self._units[0]:
                source.note(f"line {line} is taken as a row of units.")
            elif is_comment(cells) or cells == self.header:
                skipped.append(line)
            elif cells[0].lower() in TOTALS and not any(cells[1:2]):
                source.note(f"line {line} is taken as a total, and skipped.")
            elif any(cells[last:]) and "".join(cells[last:]) != ";":  # As rows that were once TNTP's end.
                raise self._too_wide(line, last)
            else:
                if cells[0].startswith("#"):
                    source.note(
                        "rows such as #12 are stops. A comment begins with # and a space.", doubtful=True
                    )
                if previous and line > previous[0] + 1:
                    self.narrower_block |= len(trimmed(cells)) < len(trimmed(previous[1]))
                previous = line, cells
                yield line, cells if len(cells) >= width else cells + [""] * (width - len(cells))
        if skipped:
            source.note(
                f"comments and repeated headers are skipped: {len(skipped):,}, from line {skipped[0]}."
            )
        if previous is None:
            raise source.error(self.line, "there are no rows below the header.")

    def _row_of_units(self) -> Row:
        below = list(islice((row for row in self._source.rows() if row[0] > self.line), 2))
        fits = len(below) == 2 and all(map(is_unit, below[0][1])) and any(map(is_number, below[1][1]))
        return below[0] if fits and self.headed and len(below[0][1]) > 1 else (0, [])

    def _too_wide(self, line: int, width: int) -> FrameworkError:
        cut = f"dataset.cells.{self.role}=A:{column_letters(width)}"
        return self._source.error(
            line,
            f"the row has more cells than the {len(trimmed(self.header))} columns. "
            "Put quotes around a name or "
            "a number that holds the delimiter."
            + f" If the further cells are mere remarks, set {cut}."
            * (not has_range(self._source, self.role)),
        )

    def _recognised(self, key: str, purpose: str) -> int | None:
        columns = [at for at, found in enumerate(self._keys) if found == key]
        letters = {at: "".join(filter(str.isalpha, self.header[at].lower())) for at in columns}
        columns = [at for at in columns if re.fullmatch(_PREFERRED.get(key, ""), letters[at])] or columns
        if len(columns) > 1:
            names = " and ".join(quoted(self.header[at]) for at in columns[:8])
            raise self._source.error(
                self.line,
                f"{names} could each be the {purpose} column. Name one, by its header or its number: "
                f"{self.setting(purpose)}={columns[0] + 1} is the first.",
            )
        return columns[0] if columns else None

    def _apply_settings(self) -> None:
        self._columns: dict[str, int] = {}
        for key in self._named:
            if (at := place_of(self._source, key, (self.line, self.header))) is not None:
                self._columns[key], self._keys[at] = at, None
        self._keys = [None if key and self.is_named(key) else key for key in self._keys]

    def _first_row(self) -> Row:
        """The header, though none of its names is known, or else one that numbers the columns."""
        line, cells = next(below_titles(self._source.rows(), self._source), (0, ["?"]))
        filled = trimmed(cells)
        self.headed = not any(map(is_number, filled)) or {"from", "to"} <= {*map(column_of, filled)}
        # 0, 1, 2 may be a row, or the header that pandas gives to columns without names.
        if filled == ["0", "1", "2"] and not self._named:
            raise self._unclear(
                line, filled, f"If that is a header, also set dataset.cells.{self.role}=A{line + 1}:C."
            )
        if self.headed:
            return line, cells
        begin = cells.index(filled[0])
        return line - 1, [""] * begin + [f"column {at + 1}" for at in range(begin, begin + len(filled))]

    def _assume_the_rest(self) -> None:
        """Give the columns that no setting names their usual order."""
        if self.headed:
            known = [column_of(cell) if self._columns else None for cell in self.header]
            self._keys = [
                None if at in self._columns.values() or (key and self.is_named(key)) else key
                for at, key in enumerate(known)
            ]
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
            raise self._unclear(self.line + (not self.headed), trimmed(self.header))
        if usual:
            self._source.note(f"the columns have no known names, and are taken as {', '.join(usual)}.")
        while len(free) < len(usual):
            free.append(len(self.header))
            self.header.append(f"column {len(self.header) + 1}")
            self._keys.append(None)
        for key, at in zip(usual, free, strict=False):
            self._keys[at] = key

    def _unclear(self, line: int, cells: list[str], more: str = "") -> FrameworkError:
        text = f"cannot tell the columns from '{', '.join(cells)[:80]}'. {advice_to_name(self.role)} {more}"
        return self._source.error(line, text.strip())
