"""Finds the routes, agencies and stops that a user names."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np

from framework.errors import FrameworkError, listed
from framework.feeds.gtfs.feed import Record
from framework.feeds.gtfs.tables import position
from framework.readers.column_names import letters_of
from framework.readers.distances import metres
from framework.readers.findings import without_zeros
from framework.readers.text import log

_TWIN_METRES = 150.0
_ROUTE_NAMES = ("route_short_name", "route_long_name", "route_id")


def routes_named(names: Iterable[int | str], routes: Mapping[str, Record], key: str) -> set[str]:
    return _named(names, routes, _ROUTE_NAMES, f"dataset.{key}: the feed has no route")


def agencies_named(names: Iterable[int | str], agencies: Mapping[str, Record]) -> set[str]:
    return _named(names, agencies, ("agency_name", "agency_id"), "dataset.agencies: the feed has no agency")


def stops_named(names: Sequence[str], stops: Mapping[str, Record]) -> list[str | None]:
    """The one stop of each name, or None."""
    return stop_reading(names, stops, "", None, twins=False).stops


class StopReading(NamedTuple):
    """A file names all its stops by one `column` of stops.txt. By its `rival` they would be other stops."""

    stops: list[str | None]
    column: str
    rival: str | None

    def log(self, file: str) -> None:
        text = f"{file}: its stops are matched to the feed's {self.column}."
        if self.column != "stop_id":
            text += f" Stops that share one count as the first, if they lie within {_TWIN_METRES:g} m."
        if self.rival:
            log.warning(
                f"{text} By {self.rival} they would be others. "
                f"dataset.stops_by={self.rival} takes those; dataset.stops_by={self.column} confirms these."
            )
        else:
            log.info(f"{text} dataset.stops_by chooses another column.")


def stop_reading(
    names: Sequence[str], stops: Mapping[str, Record], header: str, by: str | None, twins: bool = True
) -> StopReading:
    """By the column that the user names, else that of the names' `header`, else the one that fits best.

    With `twins`, a name that the stops on both sides of a street share stands for the first of them.
    """
    readings: dict[str, dict[str, str]] = {}
    for column in [by] if by else ("stop_id", "stop_code", "stop_name"):
        exact, loose = (_index(stops, column, loosely) for loosely in (False, True))
        found = {name: exact.get(name) or loose.get(_loosely(name), []) for name in set(names)}
        readings[column] = {
            name: ids[0] for name, ids in found.items() if len(ids) == 1 or (twins and _are_twins(ids, stops))
        }
    best = max(readings, key=lambda column: len(readings[column]))
    stated = next((column for column in readings if letters_of(header).endswith(column[5:])), None)
    column = stated if stated and 2 * len(readings[stated]) >= len(readings[best]) else best
    chosen = readings[column]
    # A header settles a tie. Without one, nearly as many matches are a reason to doubt.
    enough = len(chosen) + 1 if column == stated else 0.9 * len(chosen)
    rivals = (
        other
        for other, reading in readings.items()
        if (len(reading) >= enough or other == stated) and not reading.items() <= chosen.items()
    )
    return StopReading(list(map(chosen.get, names)), column, next(rivals, None))


def _are_twins(ids: Sequence[str], stops: Mapping[str, Record]) -> bool:
    points = np.array([position(stops[stop]) for stop in ids])
    return bool(ids) and bool(metres(points, points[0]).max() <= _TWIN_METRES)


def _named(
    names: Iterable[int | str], records: Mapping[str, Record], columns: Sequence[str], fault: str
) -> set[str]:
    """All the records of each name, by the first column that has it."""
    exact, loose = ([_index(records, column, loosely) for column in columns] for loosely in (False, True))
    found: set[str] = set()
    for name in map(str, names):
        matches = [
            ids
            for same, alike in zip(exact, loose, strict=True)
            if (ids := same.get(name) or alike.get(_loosely(name)))
        ]
        if not matches:
            known = list(dict.fromkeys(next(filter(None, map(r.get, columns)), "") for r in records.values()))
            close = get_close_matches(name, [word for index in exact for word in index], n=1)
            nearest = "".join(f" Did you mean '{word}'?" for word in close)
            raise FrameworkError(f"{fault} '{name:.60}'.{nearest} It has {listed(known, 30)}.")
        found.update(matches[0])
    return found


def _index(records: Mapping[str, Record], column: str, loosely: bool) -> dict[str, list[str]]:
    index: dict[str, list[str]] = {}
    for name, record in records.items():
        if word := record[column]:
            index.setdefault(_loosely(word) if loosely else word, []).append(name)
    return index


def _loosely(name: str) -> str:
    """A table for spreadsheets has an apostrophe before an id such as -12."""
    return without_zeros(name.removeprefix("'")).casefold()
