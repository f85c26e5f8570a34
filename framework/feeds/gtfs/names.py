"""Finds the routes, agencies and stops that a user names."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches

from framework.errors import FrameworkError, listed
from framework.feeds.gtfs.feed import Record
from framework.readers.findings import canonical

_ROUTE_NAMES = ("route_short_name", "route_long_name", "route_id")


def routes_named(names: Iterable[int | str], routes: Mapping[str, Record], key: str) -> set[str]:
    return _named(names, routes, _ROUTE_NAMES, f"dataset.{key}: the feed has no route")


def agencies_named(names: Iterable[int | str], agencies: Mapping[str, Record]) -> set[str]:
    return _named(names, agencies, ("agency_name", "agency_id"), "dataset.agencies: the feed has no agency")


def stops_named(names: Sequence[str], stops: Mapping[str, Record]) -> list[str | None]:
    """The stop of each name. A file names all its stops in one way: by id, or else by code."""
    readings = []
    for column in ("stop_id", "stop_code"):
        exact = _index(stops, column, loosely=False)
        loose = _index(stops, column, loosely=True)
        found = (exact.get(name) or loose.get(_loosely(name), []) for name in names)
        readings.append([ids[0] if len(ids) == 1 else None for ids in found])
    return min(readings, key=lambda reading: reading.count(None))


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
    """Spreadsheets and command lines drop the zeros of 007."""
    return canonical(name).casefold().lstrip("0") or name[:1]
