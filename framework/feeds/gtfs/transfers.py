"""transfers.txt, as rules on the stops and single trips of one date."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from itertools import product

from framework.errors import FrameworkError
from framework.feeds.gtfs.feed import Record
from framework.feeds.gtfs.files import FeedFiles, whole_number
from framework.feeds.gtfs.omissions import Omissions
from framework.feeds.gtfs.single_trips import SingleTrip
from framework.feeds.gtfs.tables import platform
from framework.feeds.network.vehicle_trips import GET_OFF, LEAST_TIME, STAY_ON_BOARD, TransferRule
from framework.feeds.network.walking import LONGEST_TRIP
from framework.readers.text import log

TRANSFER_COLUMNS = (
    *("from_stop_id", "to_stop_id", "from_route_id", "to_route_id", "from_trip_id", "to_trip_id"),
    *("transfer_type", "min_transfer_time"),
)


def read_transfers(
    files: FeedFiles, stops: Mapping[str, Record], routes: Set[str], trips: Set[str], omissions: Omissions
) -> list[TransferRule]:
    """The usable rows, with the feed's own ids and as yet without `from_stops` and `to_stops`."""
    rules: dict[tuple[object, ...], TransferRule] = {}
    try:
        rows = list(files.rows("transfers", ("transfer_type",), TRANSFER_COLUMNS))
    except FrameworkError as error:
        log.warning(f"transfers.txt is left out, so today's timed connections may be missed. {error}")
        return []
    for line, (_, *ids, code, time) in rows:
        kind, seconds = whole_number(code or "0"), whole_number(time)
        tables = (stops, stops, routes, routes, trips, trips)
        if kind is None or kind > GET_OFF:
            fault = "of an unknown transfer_type"
        elif not all(ids[4:] if kind >= STAY_ON_BOARD else ids[:2]):
            fault = "without the two stops or trips that their type needs"
        elif any(name and name not in known for name, known in zip(ids, tables, strict=True)):
            fault = "that name an unknown stop, route or trip"
        elif kind == LEAST_TIME and seconds is None:
            fault = "of type 2 without a min_transfer_time"
        else:
            ends = (ids[0] and platform(ids[0], stops), ids[1] and platform(ids[1], stops))
            minutes = (seconds or 0) / 60 if kind == LEAST_TIME else 0.0
            rule = TransferRule(kind, (), (), minutes, ids[2], ids[3], ids[4], ids[5], ends)
            if rules.setdefault((*ends, *ids[2:], kind >= STAY_ON_BOARD), rule) == rule:
                continue
            fault = "that contradict an earlier row"
        omissions.leave_out(f"rows of transfers.txt {fault}", f"line {line}")
    return list(rules.values())


def for_trips(
    rules: Iterable[TransferRule], trips: Sequence[SingleTrip], repeats: Sequence[tuple[Record, SingleTrip]]
) -> list[TransferRule]:
    """The rules on the single trips that run. A repeated trip hands its rules to its twin."""
    named: dict[str, dict[str, SingleTrip]] = defaultdict(dict)
    for record, trip in (*((trip.record, trip) for trip in trips), *repeats):
        named[record["trip_id"]][trip.name] = trip
    running = {trip.record["route_id"] for trip in trips}
    twins = {r["route_id"]: twin.record["route_id"] for r, twin in repeats if r["route_id"] not in running}

    def route(name: str, trip: SingleTrip | None) -> str:
        return trip.record["route_id"] if trip and name else twins.get(name, name)

    found = []
    for rule in rules:
        sides = ([*named[name].values()] if name else [None] for name in (rule.from_trip, rule.to_trip))
        found += [
            rule._replace(
                from_route=route(rule.from_route, a),
                to_route=route(rule.to_route, b),
                from_trip=a.name if a else "",
                to_trip=b.name if b else "",
            )
            for a, b in _pairs(rule.kind, *sides)
        ]
    return list(dict.fromkeys(found))


def at_stops(
    rules: Iterable[TransferRule], served: Sequence[str], stops: Mapping[str, Record]
) -> tuple[TransferRule, ...]:
    """The rules with the numbers of their stops. Those at stops that nothing serves are dropped."""
    numbers: dict[str, tuple[int, ...]] = defaultdict(tuple)
    for number, stop in enumerate(served):
        for name in {stop, stops[stop]["parent_station"]} - {""}:
            numbers[name] += (number,)
    placed = (r._replace(from_stops=numbers[r.stop_ids[0]], to_stops=numbers[r.stop_ids[1]]) for r in rules)
    return tuple(rule for rule in placed if rule.kind >= STAY_ON_BOARD or (rule.from_stops and rule.to_stops))


def _pairs(
    kind: int, arriving: Sequence[SingleTrip | None], leaving: Sequence[SingleTrip | None]
) -> Iterator[tuple[SingleTrip | None, SingleTrip | None]]:
    """Where a row names many trips on both sides, it is about those that can meet."""
    firsts, seconds = (sorted(filter(None, side), key=lambda t: t.start) for side in (arriving, leaving))
    if len(firsts) * len(seconds) <= 1:
        yield from product(arriving, leaving)
        return
    within = 60 * LONGEST_TRIP
    if kind < STAY_ON_BOARD:
        for a, b in product(firsts, seconds):
            if a.start <= b.end + b.headway and b.start <= a.end + within:
                yield a, b
        return
    before = {}  # A vehicle runs on as the next trip to leave, and each trip has one vehicle.
    for a in firsts:
        if after := next((b for b in seconds if a.end <= b.start <= a.end + within and b is not a), None):
            before[after.name] = a, after
    yield from before.values()
