"""Keeps the rows that `dataset.rows` asks for, and warns where those of different days or hours add up."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import lru_cache
from itertools import chain

from framework.errors import FrameworkError, listed
from framework.readers.cells import Row
from framework.readers.column_names import columns_named, words_of
from framework.readers.findings import without_zeros
from framework.readers.options import RowValues

_TIME_HEADER = re.compile(
    r"((service|svc|schedule|survey|transit|operating|departure|start|trip|time) ?)?"
    r"(day ?(type|of ?week)?|week ?(day|end)|dow|date|hour|hr|period|band|slot|season|month|year)"
    r"( (id|name|type|code|of day))?|(service|svc)( (id|key|type))?|time( of day)?|tod"
)
# Under whatever header, these show that rows are about different things.
_KIND_OF_ROW = re.compile(
    r"week ?(day|end)s?|wkdy?|(mon|tues|wednes|thurs|fri|satur|sun)days?|(am|pm|off)[ _-]?peak|midday"
    r"|(board|alight)(ings?|s)?|ons?|offs?"
)


class RowChoice:
    """`note(text, doubtful=...)` and `error(line, text)` are those of the table's source."""

    def __init__(
        self, header: Row, note: Callable[..., None], error: Callable[[int, str], FrameworkError]
    ) -> None:
        (self._line, self._header), self._note, self._error = header, note, error

    def kept(
        self, rows: Iterator[Row], wanted: Mapping[str, RowValues], taken: Collection[int]
    ) -> Iterator[Row]:
        """`taken` are the columns of ids and amounts."""
        columns = {name: self._column(name) for name in wanted}
        for name, values in wanted.items():
            rows = self._with_values(
                rows, name, columns[name], values if isinstance(values, list) else [values]
            )
        if (first := next(rows, None)) is None:
            return rows
        watched = [
            at
            for at, (name, cell) in enumerate(zip(self._header, first[1], strict=False))
            if at not in (*taken, *columns.values())
            and (_TIME_HEADER.fullmatch(words_of(name)) or _KIND_OF_ROW.fullmatch(cell.casefold()))
        ]
        return self._watched(chain([first], rows), watched) if watched else chain([first], rows)

    def _column(self, name: str) -> int:
        columns = columns_named(int(name) if re.fullmatch("[0-9]{1,4}", name) else name, self._header)
        if not columns:
            known = listed((cell[:30] for cell in self._header), 20)
            raise self._error(
                self._line, f"dataset.rows.{name:.40} names no column. The columns are {known}."
            )
        return columns[0]

    def _with_values(
        self, rows: Iterator[Row], name: str, column: int, values: list[bool | int | float | str]
    ) -> Iterator[Row]:
        spelt = lru_cache(maxsize=10_000)(lambda cell: without_zeros(cell).casefold())
        wanted = {spelt(str(value)): str(value)[:40] for value in values}
        counts: dict[str, int] = {}
        for row in rows:
            cell = row[1][column]
            counts[cell] = counts.get(cell, 0) + 1
            if spelt(cell) in wanted:
                yield row
        kept = sum(count for cell, count in counts.items() if spelt(cell) in wanted)
        found, header = set(map(spelt, counts)), f"'{self._header[column]:.40}'"
        if absent := [text for value, text in wanted.items() if value not in found]:
            there = listed((cell[:30] for cell in counts), 24)
            text = f"dataset.rows.{name}: no row has {listed(absent)} under {header}. There are {there}."
            if not kept:
                raise self._error(0, text)
            self._note(text, doubtful=True)
        others = listed((cell[:30] for cell in counts if spelt(cell) not in wanted), 24)
        self._note(
            f"dataset.rows.{name} keeps {kept:,} of {sum(counts.values()):,} rows, by {header}."
            + f" The others have {others}." * bool(others)
        )

    def _watched(self, rows: Iterator[Row], columns: list[int]) -> Iterator[Row]:
        seen: dict[int, dict[str, None]] = {at: {} for at in columns}
        for row in rows:
            for at, cells in seen.items():
                cells[row[1][at]] = None
            yield row
        for at, cells in seen.items():
            name = words_of(self._header[at]).replace(" ", "_")[:40]
            if len(values := [cell[:30] for cell in cells if cell]) > 1 and not _are_amounts(name, values):
                setting = f"dataset.rows.{name if name.isascii() and name else at + 1}"
                self._note(
                    f"rows are taken together though they differ in '{self._header[at]:.40}': "
                    f"{listed(values)}. To keep some, set '{setting}={values[0]}', or a list. "
                    "A list of all confirms them.",
                    doubtful=True,
                )


def _are_amounts(header: str, values: list[str]) -> bool:
    """Whether these are a weekday's passengers or a trip's minutes, and no days or times of day."""
    numbers = all(re.fullmatch(r"[\d.,]+", value) for value in values)
    return numbers and (header == "time" or (header.startswith("week") and not {*values} <= {*"01234567"}))
