"""The TNTP format of the Transportation Networks collection."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from itertools import islice

from framework import Source, operator

from .headers import minutes_per_unit

_TAG = re.compile(r"\s*<([A-Za-z ]+)>(.*)")
_FREE_FLOW = r"free[ _]?flow[ _]?time|fftt"


def is_tntp(source: Source) -> bool:
    head = (line for _, line in islice(source.lines(), 5))
    return source.path.suffix.lower() == ".tntp" or any("<NUMBER OF " in line.upper() for line in head)


@operator("reader")
def tntp(source: Source) -> None:
    """TNTP networks, trips and nodes. Times are free-flow times."""
    if source.path.suffix.lower() not in (".tntp", ".txt") or not is_tntp(source):
        return
    tags = {
        match[1].upper(): (number, match[2].strip())
        for number, line in islice(source.lines(), 50)
        if (match := _TAG.match(line))
    }
    if source.role == "links" or (source.role is None and "NUMBER OF LINKS" in tags):
        _links(source, tags)
    elif source.role == "demand" or (source.role is None and "TOTAL OD FLOW" in tags):
        _trips(source, tags)
    elif source.role == "nodes":
        _nodes(source)


def _body(source: Source) -> Iterator[tuple[int, str]]:
    for number, line in source.lines():
        if not _TAG.match(line) and (text := line.partition("~")[0].strip()):
            yield number, text


def _stated(source: Source, tags: dict[str, tuple[int, str]], tag: str) -> float:
    line, text = tags.get(tag, (0, ""))
    return source.number(text.partition("~")[0].strip(), line, decimal="point")


def _links(source: Source, tags: dict[str, tuple[int, str]]) -> None:
    comments = [line for _, line in islice(source.lines(), 50) if "~" in line]
    headers = [re.split(r"\s*\t\s*", line.partition("~")[2].strip()) for line in comments]
    named = [
        (at, h) for header in headers for at, h in enumerate(header) if at and re.search(_FREE_FLOW, h, re.I)
    ]
    column = named[-1][0] if named else 4
    count, stops = 0, set()
    for line, text in _body(source):
        cells = text.rstrip("; \t").split()
        if len(cells) <= column or not (cells[0].isdecimal() and cells[1].isdecimal()):
            raise source.error(
                line, "a link needs two node numbers, a capacity, a length and a free-flow time."
            )
        a, b = int(cells[0]), int(cells[1])
        source.add_link(a, b, source.number(cells[column], line, decimal="point"), line)
        count += 1
        stops |= {a, b}
    _check_total(source, tags, "NUMBER OF LINKS", count, 0)
    first_through = _stated(source, tags, "FIRST THRU NODE")
    source.describe(
        minutes_per_unit=next((unit for _, name in named if (unit := minutes_per_unit(name))), None),
        directed=True,
        centroids=[stop for stop in stops if stop < first_through],
    )


def _trips(source: Source, tags: dict[str, tuple[int, str]]) -> None:
    origin, total = None, 0.0
    for line, text in _body(source):
        if match := re.match(r"origin\s*(\d+)", text, re.IGNORECASE):
            origin, text = int(match[1]), text[match.end() :]
        for entry in filter(None, map(str.strip, text.split(";"))):
            destination, colon, value = map(str.strip, entry.partition(":"))
            if origin is None or not colon or not destination.isdecimal():
                raise source.error(
                    line, f"'{entry[:40]}' should be 'destination : trips;', below a line 'Origin 1'."
                )
            trips = source.number(value, line, decimal="point")
            source.add_trips(origin, int(destination), trips, line)
            total += trips
    _check_total(source, tags, "TOTAL OD FLOW", total, 1e-3)


def _check_total(
    source: Source, tags: dict[str, tuple[int, str]], tag: str, found: float, slack: float
) -> None:
    stated = _stated(source, tags, tag)
    if not math.isnan(stated + found) and not math.isclose(stated, found, rel_tol=slack):
        raise source.error(
            tags[tag][0],
            f"<{tag}> is {stated:,.10g}, but the file holds {found:,.10g}. "
            "It may be cut short; if not, correct this line.",
        )


def _nodes(source: Source) -> None:
    source.describe(axes="xy")
    for at, (line, text) in enumerate(_body(source)):
        cells = text.rstrip("; \t").split()
        if at == 0 and text[0].isalpha():
            continue
        if len(cells) < 3 or not cells[0].isdecimal():
            raise source.error(line, "a node needs its number, x and y.")
        x, y = (source.number(cell, line, decimal="point") for cell in cells[1:3])
        source.add_stop(int(cells[0]), line, position=(x, y))
