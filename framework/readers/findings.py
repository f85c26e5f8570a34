"""What a reader found in one file, before the files are put together."""

from __future__ import annotations

import re
import unicodedata
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from framework.errors import FrameworkError, counted
from framework.model.city import MAX_STOPS

_NO_ID = re.compile(r"|-|nan|NaN|NULL|#?N/A|n/a|#[A-Z/0]+[!?]")
_LONGEST_ID = 200


def canonical(stop: object) -> str:
    """An id as text. Spreadsheets and data frames turn 7 into 7.0, and NumPy into 7.000e+00."""
    text = str(stop)
    if re.fullmatch(r"\d(\.\d+)?[eE]\+0\d", text) and float(text).is_integer():
        return str(int(float(text)))
    if text.isdecimal():
        return unicodedata.normalize("NFKC", text)
    return re.sub(r"^(-?\d+)[.,](00?|0{4,})$", r"\1", text)  # 7.000 may be seven thousand.


def without_zeros(name: str) -> str:
    """An id as spreadsheets and command lines leave it, which drop the zeros of 007."""
    return (name if name.isascii() and name.isdecimal() else canonical(name)).lstrip("0") or name[:1]


@dataclass
class InputFile:
    """Where findings come from: a file, a sheet, or an argument in Python, which has no lines."""

    label: str

    @property
    def name(self) -> str:
        """The label without its folder, for the log."""
        return Path(self.label).name

    def error(self, line: int, text: str) -> FrameworkError:
        return FrameworkError(f"{self.label}, line {line}: {text}" if line else f"{self.label}: {text}")

    def check_stops(self, count: int, line: int) -> None:
        if count > MAX_STOPS:
            raise self.error(line, f"there are more than {MAX_STOPS:,} stops, which is the limit.")

    def check_id(self, stop: str, line: int) -> None:
        if len(stop) > _LONGEST_ID:
            raise self.error(
                line, f"'{stop[:40]}...' is too long for an id. The limit is {_LONGEST_ID} letters."
            )


class Node(NamedTuple):
    id: str | None  # None in a bare list of coordinates.
    line: int
    name: str | None = None
    position: tuple[float, float] | None = None
    terminal: bool | None = None
    centroid: bool = False


@dataclass
class Nodes(InputFile):
    stops: list[Node] = field(default_factory=list)
    axes: str | None = None  # "xy" or "lon_lat", if the file says what its positions are.
    zones: dict[str, list[str]] = field(default_factory=dict)  # The ids of each zone's stops.

    def __bool__(self) -> bool:
        return bool(self.stops)

    def add(self, stop: Node) -> None:
        self.check_id(stop.id or "", stop.line)
        self.stops.append(stop)


class _PackedRows:
    """Rows of two stops, a value and a line, in packed columns: there may be millions."""

    def __init__(self) -> None:
        self.a, self.b, self.values, self.lines = array("i"), array("i"), array("d"), array("i")

    def add(self, a: int, b: int, value: float, line: int) -> None:
        self.a.append(a)
        self.b.append(b)
        self.values.append(value)
        self.lines.append(line)


@dataclass
class Pairs(InputFile):
    """Times, lengths or trips from stop to stop."""

    ids: dict[str, int] = field(default_factory=dict)
    first_lines: list[int] = field(default_factory=list)  # Where each id first stands.
    matrix: bool = False
    unnamed: bool = False  # A matrix without ids: they are the positions, from 1.
    directed: bool = False  # A link that is listed once is known to be one-way.
    minutes_per_unit: float | None = None
    centroids: set[str] = field(default_factory=set)
    durations: bool = False  # Some times state their own unit, as 00:04:30 does.
    length_unit: str | None = None  # Any text that may state it, such as a header. None without lengths.
    speed_unit: str = ""
    road_model: bool = False  # Rows may repeat a pair, and there are nodes that no bus can reach.
    zones: bool | None = None  # Whether the ids are those of zones, if the file says.
    header: str = ""  # That of the first column of ids, if there is one.
    limited: bool = True  # By the most stops that a city may have.

    def __post_init__(self) -> None:
        self._spellings: dict[object, int] = {}
        self._rows, self._lengths, self._speeds = _PackedRows(), _PackedRows(), array("d")

    def __bool__(self) -> bool:
        return bool(self.ids)

    def add(self, a: object, b: object, value: float, line: int) -> None:
        self._rows.add(self.index(a, line), self.index(b, line), value, line)

    def add_length(self, a: object, b: object, length: float, speed: float, line: int) -> None:
        self._lengths.add(self.index(a, line), self.index(b, line), length, line)
        self._speeds.append(speed)

    def add_matrix(
        self, values: NDArray[np.float64], ids: Sequence[object] | None, lines: Sequence[int]
    ) -> None:
        self.matrix, self.unnamed = True, ids is None
        names = range(1, len(values) + 1) if ids is None else ids
        order = np.array([self.index(name, line) for name, line in zip(names, lines, strict=True)], np.int32)
        for a, row, line in zip(order, values, lines, strict=True):
            self._rows.a.extend(array("i", [a]) * len(order))
            self._rows.b.frombytes(order.tobytes())
            self._rows.values.frombytes(row.tobytes())
            self._rows.lines.extend(array("i", [line]) * len(order))

    def index(self, stop: object, line: int) -> int:
        if (found := self._spellings.get(stop)) is None:
            if _NO_ID.fullmatch(name := canonical(stop)):
                instead = f" ('{name}' stands in its place)" if name else ""
                raise self.error(line, f"a stop is missing{instead}. Fill it in, or remove the line.")
            if name not in self.ids:
                if self.limited:
                    self.check_stops(len(self.ids) + 1, line)
                self.check_id(name, line)
                self.first_lines.append(line)
            found = self._spellings[stop] = self.ids.setdefault(name, len(self.ids))
        return found

    def entries(self, stop_of: Sequence[int], names: Sequence[str]) -> Entries:
        """The entries in the city's stop indices. `stop_of` has one for each of the file's ids."""
        return self._unpacked(self._rows, stop_of, names)

    def lengths(self, stop_of: Sequence[int], names: Sequence[str]) -> tuple[Entries, NDArray[np.float64]]:
        """The links that have a length in place of a time, and their speeds: NaN where there is none."""
        return self._unpacked(self._lengths, stop_of, names), np.asarray(self._speeds)

    def _unpacked(self, rows: _PackedRows, stop_of: Sequence[int], names: Sequence[str]) -> Entries:
        stops = np.array(stop_of, np.int16 if len(names) <= MAX_STOPS else np.int32)
        a, b = stops[np.asarray(rows.a)], stops[np.asarray(rows.b)]
        return Entries(self, names, a, b, np.asarray(rows.values), np.asarray(rows.lines))


@dataclass(frozen=True)
class Entries:
    """The entries of one file as arrays, which can be narrowed down and named in a message."""

    file: Pairs
    names: Sequence[str]
    a: NDArray[np.signedinteger[Any]]
    b: NDArray[np.signedinteger[Any]]
    values: NDArray[np.float64]
    lines: NDArray[np.int32]

    def __len__(self) -> int:
        return len(self.values)

    def with_values(self, values: NDArray[np.float64]) -> Entries:
        return replace(self, values=values)

    def joined(self, other: Entries) -> Entries:
        if not other:
            return self
        columns = ("a", "b", "values", "lines")
        return Entries(
            self.file, self.names, *(np.concatenate([getattr(self, c), getattr(other, c)]) for c in columns)
        )

    def where(self, kept: NDArray[np.bool_]) -> Entries:
        return Entries(self.file, self.names, self.a[kept], self.b[kept], self.values[kept], self.lines[kept])

    def pair(self, at: int) -> str:
        return f"{self.names[self.a[at]]} to {self.names[self.b[at]]}"

    def refuse(self, faulty: NDArray[np.bool_], noun: str, fault: str, cure: str) -> None:
        """Raise for the first faulty entry, if there is one."""
        if count := int(faulty.sum()):
            at = int(faulty.argmax())
            value = "" if np.isnan(self.values[at]) else f" ({self.values[at]:.10g})"
            more = f", as in {counted(count - 1, 'more case')}" if count > 1 else ""
            text = f"the {noun} from {self.pair(at)}{value} {fault}{more}. {cure}"
            raise self.file.error(int(self.lines[at]), text)

    def repeats(self) -> int:
        """How many entries have the same two stops as an earlier one."""
        places, shape = self._places()
        listed = np.zeros(shape, bool)
        listed[places] = True
        return len(self) - int(listed.sum())

    def without_repeats(self) -> Entries:
        """One entry for each pair of stops."""
        places, shape = self._places()
        numbers, last = np.arange(len(self), dtype=np.int32), np.empty(shape, np.int32)
        last[places] = numbers
        return self.where(last[places] == numbers)

    def refuse_conflicts(self, noun: str, cure: str) -> None:
        """Raise if two entries give one pair of stops different values."""
        places, shape = self._places()
        matrix = np.empty(shape)
        matrix[places] = self.values
        if (differs := matrix[places] != self.values).any():
            at = int(differs.argmax())
            same = (self.a == self.a[at]) & (self.b == self.b[at]) & (self.values != self.values[at])
            first, second = sorted((at, int(same.argmax())))
            earlier = f"on line {self.lines[first]}" if self.lines[first] else "elsewhere"
            raise self.file.error(
                int(self.lines[second]),
                f"the {noun} from {self.pair(at)} is {self.values[second]:.10g}, but {earlier} it is "
                f"{self.values[first]:.10g}. {cure}",
            )

    def _places(self) -> tuple[tuple[NDArray[Any], ...], tuple[int, ...]]:
        """Where each pair stands in an array, and its shape. A state's zones are too many for a matrix."""
        if (size := len(self.names)) <= MAX_STOPS:
            return (self.a, self.b), (size, size)
        pairs, numbers = np.unique(self.a.astype(np.int64) * size + self.b, return_inverse=True)
        return (numbers,), (len(pairs),)
