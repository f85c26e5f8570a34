"""The single trips of a date: each once, with its name and block, and with what passengers can use of it."""

from __future__ import annotations

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Set
from itertools import pairwise
from typing import NamedTuple

from framework.feeds.gtfs.feed import NO_STOP, PHONE, Record
from framework.feeds.gtfs.omissions import Omissions
from framework.feeds.gtfs.stop_times import Calls, Span
from framework.feeds.gtfs.times import DAY


class SingleTrip(NamedTuple):
    """One trip of one vehicle. Its times count from the midnight that starts the chosen date."""

    name: str
    record: Record  # The row of trips.txt that it comes from.
    calls: Calls
    block: str
    headway: int = 0  # Seconds, if it has no exact times.
    day: int = 0

    @property
    def start(self) -> int:
        return int(self.calls.departures[0])

    @property
    def end(self) -> int:
        return int(self.calls.arrivals[-1])


def single_trips(record: Record, calls: Calls, spans: Iterable[Span]) -> Iterator[SingleTrip]:
    """The trips that one row of trips.txt stands for: itself, or those of its frequencies."""
    name, block = record["trip_id"], record["block_id"]
    headways = {start: 0 if span.exact else span.starts.step for span in spans for start in span.starts}
    if not headways:
        yield SingleTrip(name, record, calls, block)
    for number, start in enumerate(sorted(headways), 1):
        shift = start - int(calls.departures[0])
        moved = calls._replace(
            arrivals=(calls.arrivals + shift).clip(start), departures=calls.departures + shift
        )
        yield SingleTrip(
            f"{name}#{number}" if len(headways) > 1 else name, record, moved, block, headways[start]
        )


def on_other_day(trip: SingleTrip, day: int, date: datetime.date) -> SingleTrip:
    """The trip as it runs on `date`, `day` days from the chosen one. Its name and block end in that date."""
    suffix, calls = f"@{date:%Y%m%d}", trip.calls
    return trip._replace(
        name=trip.name.removesuffix(suffix) + suffix,
        block=trip.block and trip.block.removesuffix(suffix) + suffix,
        calls=calls._replace(arrivals=calls.arrivals + day * DAY, departures=calls.departures + day * DAY),
        day=day,
    )


def restriction(calls: Calls) -> str:
    """`closed` if nobody can ride the trip, `booked` if nobody can without phoning, and else nothing."""
    for word, barred in (("closed", (NO_STOP,)), ("booked", (NO_STOP, PHONE))):
        first, last = _ridden(calls, bytes(barred))
        if first >= last:
            return word
    return ""


def without_empty_ends(name: str, calls: Calls, may_run_on: bool, omissions: Omissions) -> Calls:
    """A bus trip from its first pick-up to its last set-down, unless passengers may stay on board beyond."""
    first, last = _ridden(calls, bytes([NO_STOP]))
    if first >= last or last - first + 1 == len(calls.stops):
        return calls
    what = "bus trips with calls before the first pick-up or after the last set-down"
    if may_run_on:
        omissions.note(f"{what}, whose minutes count as service since the bus may run on", name)
        return calls
    omissions.correct(f"{what}, which are cut off", name)
    return Calls._make(column[first : last + 1] for column in calls)


def distinct(
    trips: Iterable[SingleTrip], buses: Set[str], omissions: Omissions
) -> tuple[list[SingleTrip], list[tuple[Record, SingleTrip]]]:
    """Each trip once, under a name of its own; and for each repeat, its row and the twin that is kept."""
    found: dict[object, SingleTrip] = {}
    repeats, names = [], set()
    for trip in trips:
        calls, route = trip.calls, trip.record["route_id"]
        times = calls.arrivals[1:].tobytes(), calls.departures[:-1].tobytes()
        rules = calls.pickup_types[:-1], calls.drop_off_types[1:]
        # Without exact times, two routes only seem to leave together.
        key = calls.stops.tobytes(), times, rules, route in buses, trip.headway and (trip.headway, route)
        if key in found:
            omissions.leave_out("trips that repeat another's stops and times", trip.name)
            repeats.append((trip, key))
            continue
        while trip.name in names:
            trip = trip._replace(name=f"{trip.name}+")
        names.add(trip.name)
        found[key] = trip
    blocks = _blocks(list(found.values()), [(trip.block, found[key]) for trip, key in repeats], omissions)
    found = {key: trip._replace(block=blocks.get(trip.name, "")) for key, trip in found.items()}
    return list(found.values()), [(trip.record, found[key]) for trip, key in repeats]


def _blocks(
    trips: list[SingleTrip], repeats: list[tuple[str, SingleTrip]], omissions: Omissions
) -> Mapping[str, str]:
    """The block of each trip. That of a repeat is joined to its twin's, if one vehicle can run both."""
    members: dict[str, list[SingleTrip]] = defaultdict(list)
    for trip in trips:
        members[trip.block].append(trip)
    members.pop("", None)
    block_of = {trip.name: trip.block for trip in trips if trip.block}
    joined: dict[str, str] = {}
    for block, twin in repeats:
        while block in joined:
            block = joined[block]
        own = block_of.get(twin.name)
        if block and block != own and _in_turn(both := members[block] + (members[own] if own else [twin])):
            if own:
                joined[block] = own
                del members[block]
            members[own or block] = both
            block_of |= {trip.name: own or block for trip in both}
    for block, own_trips in members.items():
        from_frequencies = len({trip.record["trip_id"] for trip in own_trips}) < len(own_trips)
        if from_frequencies and not _in_turn(own_trips):
            omissions.leave_out("blocks of frequencies that one vehicle cannot run", block)
            for trip in own_trips:
                del block_of[trip.name]
    return block_of


def _in_turn(trips: Iterable[SingleTrip]) -> bool:
    return all(a[1] <= b[0] for a, b in pairwise(sorted((trip.start, trip.end) for trip in trips)))


def _ridden(calls: Calls, barred: bytes) -> tuple[int, int]:
    """The first call at which one can board, and the last at which one can alight."""
    first = len(calls.stops) - len(calls.pickup_types.lstrip(barred))
    return first, len(calls.drop_off_types.rstrip(barred)) - 1
