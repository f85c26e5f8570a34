"""What a GTFS feed says beside its timetable: names, colours and ids, for the new feed and the report."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

Record = Mapping[str, str]  # A row of a table, by the format's own column names.
# Keys of a record that no column can have, since those are in lower case.
LINE = "Line"  # Its line in the file.
NEAREST = "Nearest"  # Of a new route: the id of today's that is most like it.
NO_STOP, PHONE = 1, 2  # Of `pickup_type` and `drop_off_type`.


class TripLabels(NamedTuple):
    """What a trip has beside its stops and times."""

    record: Record  # Its row of trips.txt, with its own name as the id.
    pickup_types: bytes  # For each call, the format's codes 0 to 3.
    drop_off_types: bytes
    timed: bytes  # 0 where the time is an estimate.
    source: str = ""  # Its id in the feed's files, which the trips of one frequency share.
    sequences: Iterable[int] = ()  # The stop_sequence of each call there.
    restriction: str = ""  # Why a bus route's trip is no `bus`: it is `booked` or `closed`.


@dataclass(frozen=True, eq=False, repr=False)
class Feed:
    """One date of a feed. The tables are by id, and `trips` follows those of the problem's `transit`."""

    date: datetime.date | None  # None for a city's service that runs every day.
    agencies: Mapping[str, Record]
    stops: Mapping[str, Record]  # Also stations, and stops that nothing serves on the date.
    routes: Mapping[str, Record] = field(default_factory=dict)
    trips: tuple[TripLabels, ...] = ()
    path: Path | None = None  # None for a city that came from other files.
    encoding: str | None = None
    tables: tuple[str, ...] = ()  # The names of all its files.
    demand: Literal["given", "estimated", "guessed"] = "given"
    guess: Mapping[str, float] = field(
        default_factory=dict
    )  # The weights of stops, if the demand is guessed.
    fixed: frozenset[str] = frozenset()  # The routes that the user keeps as they are.
    facts: Mapping[str, Any] = field(default_factory=dict)  # `problem.feed` of a result.


def clock_time(minutes: float) -> str:
    """A time of the service date, which may be past 24:00."""
    return "{:02}:{:02}".format(*divmod(round(minutes), 60))
