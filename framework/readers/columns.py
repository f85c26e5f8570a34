"""Chooses a table's columns, and gives its rows. Links, nodes, demand, weights and zones all come this way.

A setting goes before the header, and the header before the values. Each choice is logged. A doubtful one gets
a warning, which names the setting that decides.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice

from framework.errors import FrameworkError, listed
from framework.readers.cell_ranges import column_letters
from framework.readers.cells import TOTALS, Row, is_comment, is_number, trimmed
from framework.readers.column_names import columns_named, fits
from framework.readers.headers import column_of, is_unit, quoted
from framework.readers.source import Source

_OF_DEMAND = {"origin": "from", "destination": "to"}
# Where several columns fit: stop_id beside zone_id, term_node beside b, travel_time beside wait_time.
_PREFERRED = {
    "id": "id|stopid|nodeid",
    "from": "..+",
    "to": "..+",
    "from_name": ".*name",
    "to_name": ".*name",
    "time": "travel.*",
    "name": "(stop|node)?name",
    "length": "length",
    "speed": "(free|freeflow)?speed",
}


def named_columns(source: Source) -> dict[str, str | int]:
    """The header or number for each key. A file without a role is matched against all headers."""
    if source.role is None and source.settings.columns:
        named = {key: name for key, name in source.settings.columns.items() if isinstance(name, str)}
        cells = {cell.casefold() for _, row in islice(source.rows(), 60) for cell in row}
        named = {key: name for key, name in named.items() if name == "none" or name.casefold() in cells}
        return {_OF_DEMAND.get(key, key): name for key, name in named.items()}
    own = source.settings.columns_of(source.role) if source.role else {}
    return {_OF_DEMAND.get(key, key): name for key, name in own.items()}


class ColumnTable:
    """`meaning` says which key a header stands for. `role` is for the messages, and starts as the source's.

    `named` has the user's settings by key. The `optional` ones may be about another file.
    """

    _numbers_first = True  # Whether a setting of 3 means the third column, even if a header is 3.

    def __init__(
        self,
        source: Source,
        header: Row,
        meaning: Callable[[str], str | None] = column_of,
        named: Mapping[str, str | int] | None = None,
        optional: Collection[str] = (),
    ) -> None:
        self._source, (self.line, self.header), self._meaning = source, header, meaning
        self.role: str | None = source.role
        self._named = named_columns(source) if named is None else named
        self._optional = self._named if named is None and source.role is None else optional
        self.used: dict[str, int] = {}
        self.headed = True
        self.narrower_block = False  # Whether shorter rows follow a blank one, as remarks below a table do.

    def has(self, key: str) -> bool:
        return key in self._keys or key in self._columns

    def is_named(self, key: str) -> bool:
        """Whether a setting names this column, or says that there is none."""
        return key in self._columns or self._named.get(key) == "none"

    def named(self, key: str) -> int | None:
        """The column that a setting names."""
        return self._columns.get(key)

    def all_of(self, patterns: Iterable[str]) -> list[int]:
        """The columns whose headers fit, in the order of the patterns."""
        found = (at for p in patterns for at, cell in enumerate(self.header) if fits(cell, [p]))
        return list(dict.fromkeys(found))

    def find(self, *keys: str) -> int | None:
        """The index of the first of these columns that the table has. It is logged under the first key."""
        if self.is_named(keys[0]):
            column = self._columns.get(keys[0])
        else:
            column = next((at for key in keys if (at := self._recognised(key, keys[0])) is not None), None)
        return column if column is None else self.use(keys[0], column)

    def has_names(self, keys: Iterable[str]) -> bool:
        """Whether the header or the user says which columns these are, so that their order is no guess."""
        return True

    def caption(self, column: int | None) -> str:
        """A column's header with the unit that may stand below it."""
        return "" if column is None else " ".join([self.header[column], *self._units[1][column : column + 1]])

    def use(self, key: str, column: int, rivals: Sequence[int] = ()) -> int:
        """Record a choice for the log. `rivals` are the columns that could be meant as well."""
        self.used[key] = column
        if rivals:
            self._source.note(
                f"{self.title(column)} is taken as the {key.replace('_', ' ')}, but it could be "
                f"{listed(map(self.title, rivals))}. {self.setting(key)} decides.",
                doubtful=True,
            )
        return column

    def doubt(self, key: str, reason: str = "", cure: str = "") -> None:
        """Warn of a choice that has been made."""
        column, though = self.used[key], f", though {reason}" * bool(reason)
        self._source.note(
            f"the column {self.title(column)} is taken as the {key.replace('_', ' ')}{though}. "
            f"{self.setting(key)}={column + 1} confirms that. {cure}".strip(),
            doubtful=True,
        )

    def release(self, key: str) -> None:
        """Take back a column that turned out to be of no use."""
        del self.used[key]

    def unused(self) -> list[int]:
        return [at for at, cell in enumerate(self.header) if cell and at not in self.used.values()]

    def only_other(self, key: str, cure: str = "") -> int:
        """The one column that is left, unless its header says that it holds another role's values."""
        others = self.unused()
        if len(others) != 1 or self._keys[others[0]] in {"time", "trips"} - {key} or self.is_named(key):
            raise self.lacks(key, cure)
        self.use(key, others[0])
        self.doubt(key, cure=cure)
        return others[0]

    def lacks(self, key: str, cure: str = "") -> FrameworkError:
        names = ", ".join([cell[:40] for cell in self.header if cell][:30])
        return self._source.error(
            self.line,
            f"no column holds the {key}: there are {names}. Name one, by its header or its number, with "
            f"{self.setting(key)}=COLUMN. {cure}".strip(),
        )

    def setting(self, key: str) -> str:
        return f"dataset.columns.{self._setting_key(key)}"

    def title(self, column: int) -> str:
        return quoted(self.header[column]) if self.headed and self.header[column] else f"column {column + 1}"

    def note_columns(self) -> None:
        used = sorted(self.used.items(), key=lambda item: item[1])
        titles = {self._setting_key(key): self.title(at) for key, at in used}
        self._source.note_columns(titles, list(map(self.title, self.unused())))

    def rows(self) -> Iterator[Row]:
        """The rows of data, each as wide as the header."""
        source, width, skipped = self._source, len(self.header), []
        previous: Row | None = None
        last, units, is_skipped = self._filled_width(), self._units[0], self._is_comment
        for line, cells in source.rows():
            if line <= self.line:
                if line < self.line and self.headed and not is_comment(cells):
                    source.note(f"line {line} is taken as a title: {' '.join(trimmed(cells))[:60]}")
            elif line == units:
                source.note(f"line {line} is taken as a row of units.")
            elif is_skipped(cells) or cells == self.header:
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

    _is_comment = staticmethod(is_comment)

    def _filled_width(self) -> int:
        return max(at for at, cell in enumerate(self.header) if cell or at in self._columns.values()) + 1

    @cached_property
    def _units(self) -> Row:
        below = list(islice((row for row in self._source.rows() if row[0] > self.line), 2))
        found = len(below) == 2 and all(map(is_unit, below[0][1])) and any(map(is_number, below[1][1]))
        return below[0] if found and self.headed and len(below[0][1]) > 1 else (0, [])

    def _too_wide(self, line: int, width: int) -> FrameworkError:
        cut = f"dataset.cells.{self.role}=A:{column_letters(width)}"
        return self._source.error(
            line,
            f"the row has more cells than the {len(trimmed(self.header))} columns. "
            "Put quotes around a name or "
            "a number that holds the delimiter."
            + f" If the further cells are mere remarks, set {cut}."
            * (self.role is not None and self.role not in (self._source.settings.cells or ())),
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

    @cached_property
    def _keys(self) -> list[str | None]:
        """What each header stands for, unless a setting has taken its column or its key."""
        keys, taken = map(self._meaning, self.header), self._columns.values()
        return [None if at in taken or (key and self.is_named(key)) else key for at, key in enumerate(keys)]

    @cached_property
    def _columns(self) -> dict[str, int]:
        """Those that the settings name."""
        found = {}
        for key, name in self._named.items():
            columns = [] if name == "none" else columns_named(name, self.header, self._numbers_first)
            if len(columns) == 1:
                found[key] = columns[0]
            elif columns or not (name == "none" or key in self._optional):
                known = [f"{at} {quoted(cell)}" for at, cell in enumerate(self.header, 1) if cell]
                raise self._source.error(
                    self.line,
                    f"{self.setting(key)} is {quoted(str(name))}, but there are "
                    f"{'several' if columns else 'no'} such columns. "
                    f"Give a header or a number: {', '.join(known[:30])}.",
                )
        return found

    def _setting_key(self, key: str) -> str:
        return next((name for name, own in _OF_DEMAND.items() if own == key and self.role == "demand"), key)
