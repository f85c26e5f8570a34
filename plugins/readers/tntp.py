"""The TNTP format of the Transportation Networks collection."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from itertools import islice

from framework import Source, operator
from framework.readers.headers import minutes_per_unit

from .named_columns import link_columns

_TAG = re.compile(r"\s*<([A-Za-z ]+)>(.*)")
_FREE_FLOW = r"free[ _]?flow[ _]?time|fftt"
_USUAL_HEADER = [
    "init_node",
    "term_node",
    "capacity",
    "length",
    "free_flow_time",
    "b",
    "power",
    "speed",
    "toll",
]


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


def _header(source: Source) -> tuple[int, list[str]]:
    """The last comment that names a free-flow time between tabs, or else the usual header."""
    header = 0, _USUAL_HEADER
    for line, text in islice(source.lines(), 50):
        names = re.split(r"\s*\t\s*", text[:2000].partition("~")[2].strip())
        if any(re.search(_FREE_FLOW, name, re.IGNORECASE) for name in names[1:]):
            header = line, names
    return header


def _links(source: Source, tags: dict[str, tuple[int, str]]) -> None:
    header = _header(source)
    usual = {"from": 0, "to": 1}
    for key, pattern in {"time": _FREE_FLOW, "length": "length", "speed": "speed"}.items():
        if columns := [at for at, name in enumerate(header[1]) if at and re.search(pattern, name, re.I)]:
            usual[key] = columns[-1 if key == "time" else 0]
    a, b, time, length, speed = link_columns(source, header, usual)
    last = max(at for at in (a, b, time, length, speed) if at is not None)
    count, stops = 0, set()
    for line, text in _body(source):
        cells = text.rstrip("; \t").split()
        if not count and not re.search(r"(^|\s)\d", text):
            source.note(f"line {line} is taken as a header.")
            continue
        if len(cells) <= last or not (_is_node(cells[a]) and _is_node(cells[b])):
            raise source.error(
                line, "a link needs two node numbers, a capacity, a length and a free-flow time."
            )
        ends = int(cells[a]), int(cells[b])
        values = [
            math.nan if at is None else source.number(cells[at], line, decimal="point")
            for at in (time, length, speed)
        ]
        if time is not None:
            source.add_link(*ends, values[0], line)
        else:
            source.add_length(*ends, values[1], values[2], line)
        count += 1
        stops |= {*ends}
    _check_total(source, tags, "NUMBER OF LINKS", count, 0)
    first_through = _stated(source, tags, "FIRST THRU NODE")
    # The header that a converter wrote may lack the units of the original, which stands above it.
    comments = [re.split(r"\s*\t\s*", text[:2000]) for _, text in islice(source.lines(), 50) if "~" in text]
    times = [name for names in comments for name in names[1:] if re.search(_FREE_FLOW, name, re.IGNORECASE)]
    if time != usual["time"]:
        times = [] if time is None else [header[1][time]]
    source.describe(
        minutes_per_unit=next(filter(None, map(minutes_per_unit, times)), None),
        directed=True,
        centroids=[stop for stop in stops if stop < first_through],
        length_unit=None
        if (at := usual.get("length") if length is None else length) is None
        else header[1][at],
        speed_unit="" if speed is None else header[1][speed],
        road_model=True,
    )


def _is_node(cell: str) -> bool:
    return cell.isdecimal() and len(cell) < 16


def _trips(source: Source, tags: dict[str, tuple[int, str]]) -> None:
    origin, total = None, 0.0
    source.describe(zones=False)
    for line, text in _body(source):
        if match := re.match(r"origin\s*(\d{1,15})(?!\d)", text, re.IGNORECASE):
            origin, text = int(match[1]), text[match.end() :]
        for entry in filter(None, map(str.strip, text.split(";"))):
            destination, colon, value = map(str.strip, entry.partition(":"))
            if origin is None or not colon or not _is_node(destination):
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
    if math.isnan(stated + found) or math.isclose(stated, found, rel_tol=slack):
        return
    text = f"<{tag}> is {stated:,.10g}, but the file holds {found:,.10g}."
    if source.settings.totals is None:
        raise source.error(tags[tag][0], f"{text} It may be cut short; if not, set dataset.totals=ignore.")
    source.note(text)


def _nodes(source: Source) -> None:
    source.describe(axes="xy")
    for at, (line, text) in enumerate(_body(source)):
        cells = text.rstrip("; \t").split()
        if at == 0 and text[0].isalpha():
            continue
        if len(cells) < 3 or not _is_node(cells[0]):
            raise source.error(line, "a node needs its number, x and y.")
        x, y = (source.number(cell, line, decimal="point") for cell in cells[1:3])
        source.add_stop(int(cells[0]), line, position=(x, y))
