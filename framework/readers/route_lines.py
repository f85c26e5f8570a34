"""One route as one line of text, both ways."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Set
from functools import lru_cache

from framework.model.city import MAX_STOPS, StopId
from framework.readers.text import cleaned

_PLAIN = re.compile(r"\w[\w.]*(?: [\w.]+)*")
_QUOTED = r'"(?:[^"\\]|\\.)*"'
_DASHES = r"\s*(?:->|[-\u2013—→>])\s*"


def route_line(route: Iterable[StopId]) -> str:
    """Ids joined by dashes. An id that holds punctuation stands in quotes, as in JSON."""
    return "-".join(map(_written, route))


@lru_cache(maxsize=2 * MAX_STOPS, typed=True)  # A front repeats each id thousands of times.
def _written(stop: StopId) -> str:
    name = str(stop)
    return name if _PLAIN.fullmatch(name) and cleaned(name) == name else _quoted(name)


def split(text: str, separator: str) -> list[str]:
    """The pieces between the matches of a pattern that stand outside quotes."""
    pieces, start = [], 0
    for match in re.finditer(f"({_QUOTED})|{separator}", text):
        if not match[1]:
            pieces.append(text[start : match.start()])
            start = match.end()
    return [piece.strip() for piece in (*pieces, text[start:])]


def stop_names(line: str, known: Set[str]) -> list[str]:
    """The ids on a line. Of the usual separators, the one that leaves fewest unknown ids is taken."""
    line = re.sub(r"[\s,;]+-1$", "", line) if "-1" not in known and line.count("-") == 1 else line
    readings = [_with_dashes(line, known)]
    if any(name not in known for name in readings[0]):
        bare = line.strip(",; \t").removeprefix("[").removesuffix("]")
        readings += [[*map(unquoted, split(bare, mark))] for mark in (r"\t", ";", ",", r"\s+")]
        if line.startswith('"') and len(readings[0]) == 1:  # A spreadsheet has quoted the whole line.
            readings.append(_with_dashes(readings[0][0], known))
    return min(readings, key=lambda names: sum(name not in known for name in names) / (len(names) + 0.5))


def _with_dashes(line: str, known: Set[str]) -> list[str]:
    """Split at dashes, but for those inside an id, as in Saint-Denis, if that can be done in just one way."""
    names = [*map(unquoted, split(line, _DASHES))]
    if all(name in known for name in names):
        return names
    parts = line.split("-")
    ways: list[list[list[str]]] = [[[]]]
    for end in range(1, len(parts) + 1):
        starts = range(max(0, end - 8), end)
        last = {start: "-".join(parts[start:end]).strip() for start in starts}
        ways.append(
            [[*way, last[start]] for start in starts if last[start] in known for way in ways[start]][:2]
        )
    return ways[-1][0] if len(ways[-1]) == 1 else names


def _quoted(name: str) -> str:
    # Escaped where reading would tidy it: odd spaces, invisible marks, accents as separate characters.
    return json.dumps(name, ensure_ascii=cleaned(name) != name or not name.isprintable())


def unquoted(piece: str) -> str:
    if not re.fullmatch(_QUOTED, piece):
        return piece
    try:
        return str(json.loads(piece))
    except ValueError:
        return piece[1:-1]
