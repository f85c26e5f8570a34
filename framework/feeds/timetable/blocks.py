"""Gives every bus trip its block: the trips that one bus runs in turn."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from framework.feeds.network.transit import Transit
from framework.feeds.network.vehicle_trips import GET_OFF, STAY_ON_BOARD, TransferRule, VehicleTrip
from framework.feeds.timetable.budget import pauses_of, todays_needs
from framework.feeds.timetable.changes import ROUNDING, block_links, through_links
from framework.feeds.timetable.operation import Operation, empty_minutes

_SPREAD = 1e-4  # See `TripEnds.spread`.

Link = tuple[int, int]


def with_blocks(
    transit: Transit, new: Sequence[VehicleTrip] | None, layover: float
) -> tuple[tuple[VehicleTrip, ...], tuple[TransferRule, ...]]:
    """The timetable with `new` trips for the replaced ones, or today's, and its rules on transfers.

    Passengers can stay on board between kept trips just where they can today. They gain that chance on a new
    trip only if today's trips have blocks too. Rules make up for whatever the blocks would say otherwise.
    """
    today = transit.trips
    kept = [at for at, trip in enumerate(today) if new is None or not trip.replaced]
    trips, index = [*(today[at] for at in kept), *(new or ())], {old: at for at, old in enumerate(kept)}

    def among_kept(links: Sequence[Link]) -> list[Link]:
        return [(index[a], index[b]) for a, b in links if a in index and b in index]

    links, through = list(block_links(today)), among_kept(through_links(transit, today))
    broken = {trip.block for at, trip in enumerate(today) if at not in index}
    broken |= {today[a].block for a, b in links if today[b].departures[0] < today[a].arrivals[-1] - ROUNDING}
    free = [at for at, trip in enumerate(trips) if trip.bus and (not trip.block or trip.block in broken)]
    runnable = [(a, b) for a, b in among_kept(links) if _runnable(transit, trips[a], trips[b], layover)]
    pieces = _pieces(free, [*through, *runnable])
    reusable = broken - {trip.block for trip in trips if not trip.bus} - {""}
    taken = {trip.block for trip in today}
    names = (name for number in count(1) if (name := f"bus-{number}") not in taken)
    for block in _chained(transit, trips, pieces, layover):
        name = next((trips[at].block for at in block if trips[at].block in reusable), None) or next(names)
        reusable.discard(name)
        for at in block:
            trips[at] = trips[at]._replace(block=name)
    for at, old in enumerate(kept if transit.feed and transit.feed.trips else ()):
        if transit.feed.trips[old].restriction and not trips[at].block:  # It is outside the budget.
            trips[at] = trips[at]._replace(block=next(names))
    return tuple(trips), tuple(_rules(transit, trips, set(through), len(kept)))


def _runnable(transit: Transit, trip: VehicleTrip, onward: VehicleTrip, layover: float) -> bool:
    empty = empty_minutes(transit.positions[trip.stops[-1]], transit.positions[onward.stops[0]])
    return bool(trip.arrivals[-1] + layover + empty <= onward.departures[0] + ROUNDING)


def _pieces(trips: list[int], links: list[Link]) -> list[list[int]]:
    """The runs of these trips that the links hold together. The first link from or to a trip counts."""
    following: dict[int, int] = {}
    firsts, known = dict.fromkeys(trips), set(trips)
    for a, b in links:
        if a in known and a not in following and b in firsts and a not in _run(b, following):
            following[a] = b
            del firsts[b]
    return [list(_run(first, following)) for first in firsts]


def _run(first: int, following: dict[int, int]) -> Iterator[int]:
    while first >= 0:
        yield first
        first = following.get(first, -1)


def _chained(
    transit: Transit, trips: list[VehicleTrip], pieces: list[list[int]], layover: float
) -> list[list[int]]:
    """The fewest blocks that leave trips their time to recover, unless today's buses do not suffice."""
    ends = [(trips[piece[0]], trips[piece[-1]]) for piece in pieces]
    whole = [
        last._replace(stops=np.append(first.stops[0], last.stops[-1]), departures=first.departures)
        for first, last in ends
    ]
    pauses = pauses_of(transit, [last for _, last in ends], layover)
    most = todays_needs(transit, layover)[0].buses
    operation = Operation(transit, whole, pauses, _SPREAD)
    runs = operation.runs(operation.starts)
    buses, mates = operation.buses(runs)
    if buses > most > 0:
        tight = Operation(transit, whole, layover)
        linking = runs.linking._replace(mate=mates)
        _, mates = tight.buses(tight.runs(tight.starts)._replace(linking=linking), most)
    following = dict(enumerate(mates[0].tolist()))
    firsts = sorted(np.flatnonzero(mates[1] < 0).tolist(), key=operation.starts.__getitem__)
    return [[at for piece in _run(first, following) for at in pieces[piece]] for first in firsts]


def _rules(
    transit: Transit, trips: list[VehicleTrip], through: set[Link], kept: int
) -> Iterator[TransferRule]:
    names, routes = {"", *(trip.name for trip in trips)}, {"", *(trip.route for trip in trips)}
    for rule in transit.transfers:
        if {rule.from_trip, rule.to_trip} <= names and {rule.from_route, rule.to_route} <= routes:
            yield rule
    replaced = [bool(trip.block) for trip in transit.trips if trip.replaced]
    implied, alike = set(through_links(transit, trips)), 2 * sum(replaced) >= len(replaced)
    for a, b in sorted(implied ^ through):
        if not (alike and max(a, b) >= kept):
            kind, stops = (
                STAY_ON_BOARD if (a, b) in through else GET_OFF,
                (trips[a].stops[-1], trips[b].stops[0]),
            )
            end, start = map(int, stops)
            ids = transit.stop_ids[end], transit.stop_ids[start]
            yield TransferRule(kind, (end,), (start,), 0.0, "", "", trips[a].name, trips[b].name, ids)
