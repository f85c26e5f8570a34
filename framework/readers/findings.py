"""What a reader found in one file, before the files are put together."""

from __future__ import annotations

import re
import unicodedata
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from framework.errors import FrameworkError
from framework.model.city import MAX_STOPS

_NO_ID = re.compile(r"|-|nan|NaN|NULL|#?N/A|n/a|#[A-Z/0]+[!?]")


def canonical(stop: object) -> str:
    """An id as text. Spreadsheets and data frames turn 7 into 7.0, and NumPy into 7.000e+00."""
    text = str(stop)
    if re.fullmatch(r"\d(\.\d+)?[eE]\+0\d", text) and float(text).is_integer():
        return str(int(float(text)))
    if text.isdecimal():
        return unicodedata.normalize("NFKC", text)
    return re.sub(r"^(-?\d+)[.,](00?|0{4,})$", r"\1", text)  # 7.000 may be seven thousand.


@dataclass
class Origin:
    """Where findings come from: a file, a sheet, or an argument in Python, which has no lines."""

    label: str

    def error(self, line: int, text: str) -> FrameworkError:
        return FrameworkError(f"{self.label}, line {line}: {text}" if line else f"{self.label}: {text}")

    def check_stops(self, count: int, line: int) -> None:
        if count > MAX_STOPS:
            raise self.error(line, f"there are more than {MAX_STOPS:,} stops, which is the limit.")


class Node(NamedTuple):
    id: str | None  # None in a bare list of coordinates.
    line: int
    name: str | None = None
    position: tuple[float, float] | None = None
    terminal: bool | None = None
    centroid: bool = False


@dataclass
class Nodes(Origin):
    stops: list[Node] = field(default_factory=list)
    axes: str | None = None  # "xy" or "lon_lat", if the file says what its positions are.

    def __bool__(self) -> bool:
        return bool(self.stops)

    def add(self, stop: Node) -> None:
        self.check_stops(len(self.stops) + 1, stop.line)
        self.stops.append(stop)


@dataclass
class Pairs(Origin):
    """Times or trips from stop to stop, in packed columns: there may be millions."""

    ids: dict[str, int] = field(default_factory=dict)
    first_lines: list[int] = field(default_factory=list)  # Where each id first stands.
    matrix: bool = False
    unnamed: bool = False  # A matrix without ids: they are the positions, from 1.
    directed: bool = False  # A link that is listed once is known to be one-way.
    minutes_per_unit: float | None = None
    centroids: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self._spellings: dict[object, int] = {}
        self._from, self._to, self._values, self._lines = array("h"), array("h"), array("d"), array("i")

    def __bool__(self) -> bool:
        return bool(self.ids)

    def add(self, a: object, b: object, value: float, line: int) -> None:
        self._from.append(self.index(a, line))
        self._to.append(self.index(b, line))
        self._values.append(value)
        self._lines.append(line)

    def add_matrix(
        self, values: NDArray[np.float64], ids: Sequence[object] | None, lines: Sequence[int]
    ) -> None:
        self.matrix, self.unnamed = True, ids is None
        names = range(1, len(values) + 1) if ids is None else ids
        order = np.array([self.index(name, line) for name, line in zip(names, lines, strict=True)], np.int16)
        for a, row, line in zip(order, values, lines, strict=True):
            self._from.extend(array("h", [a]) * len(order))
            self._to.frombytes(order.tobytes())
            self._values.frombytes(row.tobytes())
            self._lines.extend(array("i", [line]) * len(order))

    def index(self, stop: object, line: int) -> int:
        if (found := self._spellings.get(stop)) is None:
            if _NO_ID.fullmatch(name := canonical(stop)):
                instead = f" ('{name}' stands in its place)" if name else ""
                raise self.error(line, f"a stop is missing{instead}. Fill it in, or remove the line.")
            if name not in self.ids:
                self.check_stops(len(self.ids) + 1, line)
                self.first_lines.append(line)
            found = self._spellings[stop] = self.ids.setdefault(name, len(self.ids))
        return found

    def entries(self, stop_of: Sequence[int], names: Sequence[str]) -> Entries:
        """The entries in the city's stop indices. `stop_of` has one for each of the file's ids."""
        stops = np.array(stop_of, np.int16)
        a, b = stops[np.asarray(self._from)], stops[np.asarray(self._to)]
        return Entries(self, names, a, b, np.asarray(self._values), np.asarray(self._lines))


@dataclass(frozen=True)
class Entries:
    """The entries of one file as arrays, which can be narrowed down and named in a message."""

    origin: Pairs
    names: Sequence[str]
    a: NDArray[np.int16]
    b: NDArray[np.int16]
    values: NDArray[np.float64]
    lines: NDArray[np.int32]

    def where(self, kept: NDArray[np.bool_]) -> Entries:
        return Entries(
            self.origin, self.names, self.a[kept], self.b[kept], self.values[kept], self.lines[kept]
        )

    def pair(self, at: int) -> str:
        return f"{self.names[self.a[at]]} to {self.names[self.b[at]]}"

    def refuse(self, faulty: NDArray[np.bool_], noun: str, fault: str, cure: str) -> None:
        """Raise for the first faulty entry, if there is one."""
        if count := int(faulty.sum()):
            at = int(faulty.argmax())
            value = "" if np.isnan(self.values[at]) else f" ({self.values[at]:.10g})"
            more = f", as in {count - 1:,} more cases" if count > 1 else ""
            text = f"the {noun} from {self.pair(at)}{value} {fault}{more}. {cure}"
            raise self.origin.error(int(self.lines[at]), text)

    def as_matrix(self, noun: str, unlisted: float) -> tuple[NDArray[np.float64], int]:
        """The matrix, and how many entries merely repeat another. Entries that disagree are refused."""
        matrix = np.full((len(self.names),) * 2, np.nan)
        matrix[self.a, self.b] = self.values
        if (differs := matrix[self.a, self.b] != self.values).any():
            at = int(differs.argmax())
            same = (self.a == self.a[at]) & (self.b == self.b[at]) & (self.values != self.values[at])
            first, second = sorted((at, int(same.argmax())))
            earlier = f"on line {self.lines[first]}" if self.lines[first] else "elsewhere"
            raise self.origin.error(
                int(self.lines[second]),
                f"the {noun} from {self.pair(at)} is {self.values[second]:.10g}, but {earlier} it is "
                f"{self.values[first]:.10g}. Keep one of them.",
            )
        empty = np.isnan(matrix)
        matrix[empty] = unlisted
        return matrix, len(self.values) - (empty.size - int(empty.sum()))
