"""Reads route sets in the forms that people keep them in, and writes the field's exchange format."""

from __future__ import annotations

import json
import math
import os
import re
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from types import NoneType
from typing import NamedTuple

from framework.errors import FrameworkError, listed
from framework.model.city import City, RouteSet, StopId
from framework.model.line_plan import LinePlan, headways_of
from framework.model.rules import MAX_ROUTES
from framework.model.scoring import Metrics
from framework.readers.route_lines import route_line, split, stop_names
from framework.readers.route_tables import Line, headway_of, route_file_lines, table_routes
from framework.readers.text import log

_NUMBER = r"\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
_COMMENT = re.compile(r"#(?!REF!|N/A|VALUE!|DIV/0!|NAME\?|NUM!|NULL!)")  # A spreadsheet's error is none.


class _Route(NamedTuple):
    where: str
    names: list[str]
    headway: float | None = None


_Set = tuple[str, list[_Route]]


def route_sets_text(sets: Iterable[tuple[str, Iterable[Iterable[StopId]]]]) -> str:
    """Titled route sets of the user's ids, each as a title line, the number of routes, and a line a route.

    A line plan's frequencies follow, in buses an hour.
    """
    blocks, line = [], cache(route_line)  # The sets of a front share most of their routes.
    for title, routes in sets:
        lines = [line(tuple(route)) for route in routes]
        frequencies = [repr(60 / minutes) for minutes in headways_of(routes) or ()]
        heading = [" ".join(title.split()) or "Route set", str(len(lines))]
        blocks.append("\n".join([*heading, *lines, *frequencies, ""]))
    return "\n".join(blocks)


def read_route_sets(
    path: str | os.PathLike[str], city: City, encoding: str | None = None
) -> list[tuple[str, RouteSet]]:
    """Every route set in a file, with its title, as stop indices. A set with frequencies is a line plan.

    The sets need not keep any rule.
    """
    file = Path(path).expanduser()
    index = {str(name): stop for stop, name in enumerate(city.stops)}
    raw = route_file_lines(file, encoding)
    lines = [(number, text) for number, line in raw if (text := line.strip(" \t,;"))]
    if lines and lines[0][1] == ",".join(Metrics._fields):
        raise FrameworkError(f"{file} has the figures of a front, but no routes. Give front.txt.")
    if re.match(r'\s*(\{\s*["}]|\[\s*[]\[])', " ".join(line for _, line in raw[:2])):
        sets = [_from_json(file, raw)]
    elif (rows := table_routes(file, raw, index.keys())) is not None:
        sets = _renumbered(
            file, [(file.stem, [_Route(f"line {n}", names, headway) for n, names, headway in rows])], city
        )
    else:
        sets = _renumbered(file, list(_TextForms(file, lines, index).sets()), city)
    if not sets:
        raise FrameworkError(f"{file} holds no routes. Write one route a line, as in 1-2-3.")
    for title, routes in sets:
        if not routes:
            raise FrameworkError(f"{file}: the set '{title}' has no routes.")
        _check_count(file, len(routes))
        for where, names, _ in routes:
            if unknown := [repr(name[:40]) for name in names if name not in index]:
                raise FrameworkError(
                    f"{file}, {where}: {city.name} has no stop {listed(unknown)}. Its stops are "
                    f"{listed(city.stops)}. Check that dataset= names the routes' city, and that each "
                    "route is its stop ids with dashes between."
                )
    return [(title, _route_set(file, routes, index)) for title, routes in sets]


def _route_set(file: Path, routes: list[_Route], index: dict[str, int]) -> RouteSet:
    stops = tuple(tuple(index[name] for name in route.names) for route in routes)
    if all(route.headway is None for route in routes):
        return stops
    if lacking := [route.where for route in routes if not 0 < (route.headway or 0) < math.inf]:
        log.warning(
            f"{file.name}, {listed(lacking)}: no frequency above 0, so those of the set are left out."
        )
        return stops
    return LinePlan(stops, [route.headway or 0 for route in routes])


def _check_count(file: Path, count: int) -> None:
    if count > MAX_ROUTES:
        raise FrameworkError(f"{file} has a set of {count:,} routes. The limit is {MAX_ROUTES:,}.")


def _from_json(file: Path, lines: list[Line]) -> _Set:
    try:
        content = json.loads("\n".join(line for _, line in lines))
    except json.JSONDecodeError as error:
        raise FrameworkError(
            f"{file}, line {lines[error.lineno - 1][0]}: damaged JSON: {error.msg}."
        ) from None
    if isinstance(content, dict) and "front" in content:
        raise FrameworkError(f"{file} pools the routes of a whole front. Give front.txt, which has its sets.")
    routes = content.get("routes") if isinstance(content, dict) else content
    if not isinstance(routes, list) or not all(isinstance(route, list) and route for route in routes):
        raise FrameworkError(f'{file} needs "routes": a list that holds a list of stop ids for each route.')
    headways = (content.get("headways") if isinstance(content, dict) else None) or [None] * len(routes)
    if (
        not isinstance(headways, list)
        or len(headways) != len(routes)
        or {*map(type, headways)} - {int, float, NoneType}
    ):
        raise FrameworkError(f'{file}: "headways" must list the minutes of each of the {len(routes)} routes.')
    return file.stem, [
        _Route(f"route {n}", [*map(str, map(_whole, route))], headway)
        for n, (route, headway) in enumerate(zip(routes, headways, strict=True), 1)
    ]


def _whole(stop: object) -> object:
    return int(stop) if isinstance(stop, float) and stop.is_integer() else stop


class _TextForms:
    """Tells the exchange format, `a-b*c-d*` and one route a line apart."""

    def __init__(self, file: Path, lines: list[Line], index: dict[str, int]) -> None:
        self._file, self._known = file, index.keys()
        # A title may begin with #, and is followed by its count.
        counted = {at - 1 for at, (_, line) in enumerate(lines) if re.fullmatch(r"\d{1,9}", line)}
        self._lines = [line for at, line in enumerate(lines) if not _COMMENT.match(line[1]) or at in counted]

    def sets(self) -> Iterator[_Set]:
        lines = self._lines
        first = next((at for at in range(min(len(lines), 5)) if self._count(at) is not None), None)
        if first is not None and not any(self._is_route(line) for line in lines[: max(first - 1, 0)]):
            yield from self._exchange(max(first - 1, 0))
            return
        title = self._file.stem
        if len(lines) > 1 and self._is_title(lines[0][1]):
            title, lines = lines[0][1], lines[1:]
            log.info(f"{self._file.name}: '{title}' is taken as the title.")
        starred = [[(number, piece) for piece in split(line, r"\*") if piece] for number, line in lines]
        if len(starred) > 1 and any(len(pieces) > 1 for pieces in starred):
            log.info(f"{self._file.name}: each line is taken as one route set.")
            yield from ((f"{title} {n}", self._routes(pieces)) for n, pieces in enumerate(starred, 1))
        elif starred:
            yield title, self._routes([piece for pieces in starred for piece in pieces])

    def _exchange(self, at: int) -> Iterator[_Set]:
        lines = self._lines
        while at < len(lines):
            title = self._file.stem
            if self._count(at + 1) is not None:
                title, at = lines[at][1], at + 1
            if (count := self._count(at)) is None:
                raise FrameworkError(
                    f"{self._file}, line {lines[at][0]}: '{lines[at][1][:40]}' comes after the last route of "
                    "its set. Correct the number of routes, or begin a new set with a title and a number."
                )
            _check_count(self._file, count)
            body = lines[at + 1 : at + 1 + count]
            # The title of the next set ends this one.
            ends = (n for n, line in enumerate(body) if self._count(at + n + 2) and self._is_title(line[1]))
            if (found := next(ends, len(body))) < count:
                raise FrameworkError(
                    f"{self._file}, line {lines[at][0]}: '{title}' should have {count} routes, but has "
                    f"{found}. Correct the number."
                )
            if self._is_route((0, title)) and title != self._file.stem:
                log.warning(f"{self._file.name}: '{title}' is taken as a title, since a number follows it.")
            at, frequencies = self._frequencies(at + 1 + count, count)
            yield title, _with_frequencies(self._routes(body), frequencies)

    def _frequencies(self, at: int, count: int) -> tuple[int, list[str]]:
        """Where the next set begins, and the frequencies before it. They stand one a line, or all on one."""
        for span, pattern in (
            (count, _NUMBER),
            (1, rf"{_NUMBER}(?:[\s,;]+{_NUMBER}){{{max(count - 1, 0)}}}"),
        ):
            block, end = self._lines[at : at + span], at + span
            numbers = len(block) == span and all(re.fullmatch(pattern, line) for _, line in block)
            if numbers and (end == len(self._lines) or self._count(end + 1) is not None):
                text = " ".join(line for _, line in block)
                found = re.findall(_NUMBER, text)  # Commas are decimal marks, unless they part the numbers.
                return end, found if len(found) == count else re.split(r"[\s,;]+", text)
        return at, []

    def _routes(self, lines: list[Line]) -> list[_Route]:
        _check_count(self._file, len(lines))
        routes = [_Route(f"line {number}", stop_names(line, self._known)) for number, line in lines]
        # A label in front or a frequency behind must be on every line: on one alone it may be a slip.
        for extra, pattern in (("label", r"[^:]+:\s*(.+)"), ("frequency", rf"(.+-.+?)[\s,;]+({_NUMBER})")):
            if any(name not in self._known for route in routes for name in route.names):
                found = [(number, re.fullmatch(pattern, line)) for number, line in lines]
                bare = [(number, match[1]) for number, match in found if match]
                if len(bare) == len(lines) > (extra == "frequency"):
                    if extra == "label":
                        log.info(f"{self._file.name}: the label on each route's line is ignored.")
                        return self._routes(bare)
                    log.info(f"{self._file.name}: the number after each route is taken as buses an hour.")
                    return _with_frequencies(self._routes(bare), [match[2] for _, match in found if match])
        return routes

    def _count(self, at: int) -> int | None:
        line = self._lines[at][1] if at < len(self._lines) else ""
        return int(line) if re.fullmatch(r"\d{1,9}", line) else None

    def _is_route(self, line: Line) -> bool:
        names = stop_names(line[1], self._known)
        return len(names) > 1 and all(name in self._known for name in names)

    def _is_title(self, line: str) -> bool:
        """Words of which hardly any is a stop, and that are not the header of a table."""
        words = re.findall(r"\w+", line)
        stops = sum(name in self._known for name in stop_names(line, self._known))
        listing = re.search(r"[*\t;]|\S,\S|\d\s*-\s*\d+\s*-|:\s*\S+-", line) or stops > 1
        return any(not word.isdigit() for word in words) and not listing and not (stops and "-" in line)


def _with_frequencies(routes: list[_Route], frequencies: list[str]) -> list[_Route]:
    if not frequencies:
        return routes
    return [
        route._replace(headway=headway_of(text)) for route, text in zip(routes, frequencies, strict=False)
    ]


def _renumbered(file: Path, sets: list[_Set], city: City) -> list[_Set]:
    """Routes that count from 0 in a city that counts from 1, or the reverse, if every step is then a link."""
    first = city.stops[0]
    names = {name for _, routes in sets for route in routes for name in route.names}
    numbered = first in (0, 1) and city.stops == tuple(range(int(first), int(first) + city.size))
    if not numbered or not names or not all(re.fullmatch(r"\d{1,9}", name) for name in names):
        return sets
    own, shift = (0, 1) if first == 1 else (1, -1)
    routes = [[int(name) - own for name in route.names] for _, routes in sets for route in routes]

    def drivable(offset: int) -> bool:
        return all(0 <= stop + offset < city.size for route in routes for stop in route) and all(
            math.isfinite(city.times[a + offset, b + offset]) for route in routes for a, b in pairwise(route)
        )

    if not drivable(0) or drivable(-shift):
        return sets
    if names <= set(map(str, city.stops)):
        log.warning(
            f"{file.name} would fit the links if it counted from {own}, but stops count from {first}."
        )
        return sets
    log.warning(
        f"{file.name} counts stops from {own} and {city.name} from {first}: its ids move by {shift:+}."
    )
    return [
        (title, [route._replace(names=[str(int(name) + shift) for name in route.names]) for route in routes])
        for title, routes in sets
    ]
